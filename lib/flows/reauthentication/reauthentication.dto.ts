import { OpaqueField } from '../../input/fields.js';
import { LIMITS } from '../../model/limits.js';

export class PasswordDto {
  @OpaqueField(LIMITS.password) password!: string;
}
