import { IsOptional } from 'class-validator';
import { UsernameField } from '../../input/fields.js';

export class BeginAuthenticationDto {
  @UsernameField() @IsOptional() username?: string;
}
