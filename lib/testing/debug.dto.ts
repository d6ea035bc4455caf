import type { PasskeyDelivery } from '../http/answer.types.js';
import { DeliveryField } from '../http/fields.js';
import { NewUserDto } from '../users/new-user.dto.js';

export class DebugSignInDto extends NewUserDto {
  @DeliveryField() delivery?: PasskeyDelivery;
}
