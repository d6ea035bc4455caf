import { DeliveryField } from '../input/fields.js';
import type { PasskeyDelivery } from '../model/answer.types.js';
import { NewUserDto } from '../users/new-user.dto.js';

export class DebugSignInDto extends NewUserDto {
  @DeliveryField() delivery?: PasskeyDelivery;
}
