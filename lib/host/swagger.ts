// The decorators of @nestjs/swagger would make every app install it, so we write its metadata.
import { SetMetadata, type CustomDecorator } from '@nestjs/common';

/** Writes one entry of that metadata, such as `Operation`. */
export const Api = (key: string, value: unknown): CustomDecorator =>
  SetMetadata(`swagger/api${key}`, value);
