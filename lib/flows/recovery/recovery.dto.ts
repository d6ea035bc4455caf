import { OpaqueField, UsernameField } from '../../input/fields.js';
import { LIMITS } from '../../model/limits.js';

export class RecoverDto {
  @UsernameField() username!: string;
  @OpaqueField(LIMITS.recoveryCode) code!: string;
}
