import { OpaqueField, UsernameField } from '../http/fields.js';
import { LIMITS } from '../http/limits.js';

export class RecoverDto {
  @UsernameField() username!: string;
  @OpaqueField(LIMITS.token) code!: string;
}
