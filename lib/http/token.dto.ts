import { OpaqueField } from './fields.js';
import { LIMITS } from './limits.js';

export class TokenDto {
  @OpaqueField(LIMITS.token) token!: string;
}
