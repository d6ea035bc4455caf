import { Body, Controller, Header, HttpCode, Post, Req, UseGuards } from '@nestjs/common';
import {
  PasskeyRateLimitGuard,
  PasskeyService,
  PasskeySignInGuard,
  type PasskeyVerified,
} from 'nestjs-passkeys';
import { ORIGIN } from '../app.config.js';
import { EmailDto } from '../auth/auth.dto.js';
import { Public } from '../auth/public.decorator.js';
import { TokensService } from '../auth/tokens.service.js';
import { MailService } from '../mail/mail.service.js';
import { NO_PASSWORD, type User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';

@Controller('auth')
@Public()
export class PasswordlessController {
  constructor(
    private readonly users: UsersService,
    private readonly tokens: TokensService,
    private readonly mail: MailService,
    private readonly passkeys: PasskeyService,
  ) {}

  /** Sign-up by mail. The link creates the first passkey, and AppUsers confirms the address. */
  @Post('link')
  @HttpCode(204)
  @UseGuards(PasskeyRateLimitGuard)
  async sendLink(@Body() { email }: EmailDto): Promise<void> {
    const user =
      (await this.users.findByEmail(email)) ?? (await this.users.create(email, NO_PASSWORD));
    // A link to an account in use would let the mailbox stand in for its password and its keys.
    if (user.emailConfirmed || user.passwordHash !== NO_PASSWORD) {
      return this.mail.send(user.email, `You already have an account at ${ORIGIN}`);
    }
    const { token } = await this.passkeys.createEnrollment(user.id, {
      ttlMs: 15 * 60_000,
      // Using one link cancels the others.
      revokeExisting: true,
      context: { sentTo: user.email },
    });
    // In the fragment, the token reaches no access log.
    await this.mail.send(user.email, `Create your passkey at ${ORIGIN}/#enroll=${token}`);
  }

  /** In place of `POST /passkeys/authenticate`, for a short session. The guard starts none itself. */
  @Post('shared-computer')
  @HttpCode(200)
  @Header('Cache-Control', 'no-store')
  @UseGuards(PasskeySignInGuard)
  signInBriefly(@Req() { authInfo }: { authInfo: PasskeyVerified<User> }) {
    const { user, passkey, userVerified } = authInfo;
    const proof = { method: 'passkey', passkeyId: passkey.id, userVerified };
    return this.tokens.issue(user, proof, { sharedComputer: true });
  }
}
