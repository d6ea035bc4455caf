import { IsOptional } from 'class-validator';
import { UsernameField } from '../http/fields.js';

export class BeginAuthenticationDto {
  @UsernameField() @IsOptional() username?: string;
}
