import { Controller, Delete, Get, HttpCode, Req } from '@nestjs/common';
import { PasskeyService } from 'nestjs-passkeys';
import type { User } from './user.entity.js';

/** The global guard protects these routes, and sets `request.user`. */
@Controller('account')
export class AccountController {
  constructor(private readonly passkeys: PasskeyService) {}

  @Get()
  show(@Req() { user }: { user: User }) {
    return { id: user.id, email: user.email, emailConfirmed: user.emailConfirmed };
  }

  @Delete('sessions')
  @HttpCode(204)
  signOutEverywhere(@Req() { user }: { user: User }): Promise<void> {
    return this.passkeys.endSessions(user.id);
  }
}
