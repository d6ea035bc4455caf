import { UsernameField } from '../../input/fields.js';
import { IsOptional } from '../../input/packages.cjs';

export class BeginAuthenticationDto {
  @UsernameField() @IsOptional() username?: string;
}
