import { ContextField, TextField, UsernameField } from '../input/fields.js';
import { IsOptional } from '../input/packages.cjs';
import { LIMITS } from '../model/limits.js';

export class NewUserDto {
  @UsernameField() username!: string;
  @TextField(LIMITS.displayName) @IsOptional() displayName?: string;
  @ContextField() context?: unknown;
}
