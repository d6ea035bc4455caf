// The decorators of @nestjs/swagger would make every app install it, so we write its metadata.
import { SetMetadata, type CustomDecorator } from '@nestjs/common';

export const apiOf = <T>(key: string, target: object): T | undefined =>
  Reflect.getMetadata(`swagger/api${key}`, target);

/** Writes one entry of that metadata, such as `Operation`. */
export const Api = (key: string, value: unknown): CustomDecorator =>
  SetMetadata(`swagger/api${key}`, value);
