import { Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { JWT_SECRET, ORIGIN } from '../app.config.js';
import { MailService } from '../mail/mail.service.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';

const TEXTS = { confirm: 'Confirm your address', password: 'Choose a new password' };

type Purpose = keyof typeof TEXTS;

/** A link is signed with the user's password, so it dies with that and is no access token. */
const keyFor = (purpose: Purpose, user: User) => ({
  secret: JWT_SECRET + purpose + user.passwordHash,
});

/** The app's own mailed links. */
@Injectable()
export class LinksService {
  constructor(
    private readonly users: UsersService,
    private readonly jwt: JwtService,
    private readonly mail: MailService,
  ) {}

  async send(purpose: Purpose, user: User): Promise<void> {
    const token = `${user.id}~${this.jwt.sign({}, { ...keyFor(purpose, user), expiresIn: '15m' })}`;
    // In the fragment, the token reaches no access log.
    await this.mail.send(user.email, `${TEXTS[purpose]} at ${ORIGIN}/#${purpose}=${token}`);
  }

  async userOf(purpose: Purpose, token: string): Promise<User | null> {
    const [, id, signed = ''] = /^(\d{1,9})~(.+)$/.exec(token) ?? [];
    const user = id ? await this.users.findById(Number(id)) : null;
    const isValid =
      user && (await this.jwt.verifyAsync(signed, keyFor(purpose, user)).catch(() => false));
    return isValid ? user : null;
  }
}
