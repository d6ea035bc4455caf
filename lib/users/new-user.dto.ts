import { IsOptional } from 'class-validator';
import { ContextField, TextField, UsernameField } from '../http/fields.js';
import { LIMITS } from '../http/limits.js';

export class NewUserDto {
  @UsernameField() username!: string;
  @TextField(LIMITS.displayName) @IsOptional() displayName?: string;
  @ContextField() context?: unknown;
}
