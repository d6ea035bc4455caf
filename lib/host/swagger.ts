// The decorators of @nestjs/swagger would make every app install it, so we write its metadata.
import { SetMetadata, type CustomDecorator } from '@nestjs/common';

type Key =
  | 'Operation'
  | 'Parameters'
  | 'Response'
  | 'Security'
  | 'ExtraModels'
  | 'Extension'
  | 'ExcludeEndpoint';

/** Stands for the decorator `@Api${key}()`. */
export const Api = (key: Key, value: unknown): CustomDecorator =>
  SetMetadata(`swagger/api${key}`, value);
