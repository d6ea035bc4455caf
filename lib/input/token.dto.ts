import { LIMITS } from '../model/limits.js';
import { OpaqueField } from './fields.js';

export class TokenDto {
  @OpaqueField(LIMITS.token) token!: string;
}
