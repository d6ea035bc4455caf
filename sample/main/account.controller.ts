import { Controller, Delete, Get, Post, Req, UseGuards } from '@nestjs/common';
import {
  CurrentSession,
  CurrentUser,
  PasskeyAuthGuard,
  PasskeyCredentialsService,
  PasskeyReauthGuard,
  PasskeyService,
  type PasskeyRequest,
  type PasskeySession,
  type PasskeyUser,
} from 'nestjs-passkeys';
import { encode } from 'uqr';
import { ORIGIN } from './app.config.js';

@Controller('account')
@UseGuards(PasskeyAuthGuard)
export class AccountController {
  constructor(
    private readonly passkeys: PasskeyService,
    private readonly credentials: PasskeyCredentialsService,
  ) {}

  @Get()
  greet(@CurrentUser() user: PasskeyUser) {
    const { username } = user;
    return { username, message: `Hello, ${username}. Only you can read this.` };
  }

  /** The answer has the password manager drop the user's passkeys, which now open nothing. */
  @Delete()
  @UseGuards(PasskeyReauthGuard)
  async deleteAccount(@CurrentUser() user: PasskeyUser, @Req() request: PasskeyRequest) {
    const { signals } = await this.credentials.list(request);
    await this.passkeys.removeUser(user.id);
    const allAcceptedCredentials = signals.allAcceptedCredentials?.map((list) => ({
      ...list,
      allAcceptedCredentialIds: [],
    }));
    return { signals: { allAcceptedCredentials } };
  }

  /** Whoever opens the link gets a passkey, so making one needs a recent sign-in. */
  @Post('device-link')
  @UseGuards(PasskeyReauthGuard)
  async createDeviceLink(@CurrentSession() session: PasskeySession) {
    // With `session`, an intruder's link dies when the owner takes the account back.
    const { token } = await this.passkeys.createEnrollment(session.userId, {
      session,
      ttlMs: 10 * 60_000,
    });
    // Browsers send no fragment, so the token reaches no access log and no Referer header.
    const url = `${ORIGIN}/#enroll=${token}`;
    return { url, qrCode: encode(url, { ecc: 'M', border: 4 }).data };
  }
}
