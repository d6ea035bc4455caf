import { AttachmentField, ChoiceField, TextField } from '../../input/fields.js';
import type { PasskeyUsage } from '../../model/answer.types.js';
import { USAGES } from '../../model/choices.js';
import { LIMITS } from '../../model/limits.js';
import type { PasskeyAttachment } from '../../options/ceremony.options.js';

export interface PasskeyAddInput {
  attachment?: PasskeyAttachment;
  /** The browser may create the passkey without a prompt, as after a password sign-in. */
  conditional?: boolean;
  usage?: PasskeyUsage;
}

export class BeginAdditionDto implements PasskeyAddInput {
  @AttachmentField() attachment?: PasskeyAttachment;
  @ChoiceField([true, false]) conditional?: boolean;
  @ChoiceField(USAGES) usage?: PasskeyUsage;
}

export class RenamePasskeyDto {
  @TextField(LIMITS.passkeyName) name!: string;
}
