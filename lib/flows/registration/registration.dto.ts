import { AttachmentField } from '../../input/fields.js';
import type { PasskeyAttachment } from '../../options/ceremony.options.js';
import { NewUserDto } from '../../users/new-user.dto.js';

export interface PasskeySignUpInput {
  username: string;
  displayName?: string;
  context?: unknown;
  attachment?: PasskeyAttachment;
}

export class BeginRegistrationDto extends NewUserDto implements PasskeySignUpInput {
  @AttachmentField() attachment?: PasskeyAttachment;
}
