import { Controller } from '@nestjs/common';
import { PasskeyCredentialsController, type Passkey, type PasskeyHttp } from 'nestjs-passkeys';
import { MailService } from '../mail/mail.service.js';
import type { User } from '../users/user.entity.js';

/** Mounted in place of the module's own. It tells the user of each new key, as an upgrade is silent. */
@Controller()
export class CredentialsController extends PasskeyCredentialsController {
  constructor(private readonly mail: MailService) {
    super();
  }

  protected override async afterAdd({ usage }: Passkey, { request }: PasskeyHttp) {
    // Not the key's name: whoever added the key chose that text.
    const kind = usage === 'passkey' ? 'passkey' : 'security key';
    await this.mail.send((request.user as User).email, `A ${kind} was added to your account.`);
  }
}
