import {
  Body,
  Controller,
  Delete,
  HttpCode,
  Inject,
  Post,
  Req,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { PasskeyRateLimitGuard, PasskeyService } from 'nestjs-passkeys';
import { UsersService } from '../users/users.service.js';
import { RefreshDto, SignInDto, SignUpDto } from './auth.dto.js';
import { LinksService } from './links.service.js';
import { hashPassword, verifyPassword } from './password.hasher.js';
import { TokensService, type Claims } from './tokens.service.js';

@Controller('auth')
@UseGuards(PasskeyRateLimitGuard)
export class AuthController {
  @Inject() private readonly passkeys!: PasskeyService;

  constructor(
    private readonly users: UsersService,
    private readonly tokens: TokensService,
    private readonly links: LinksService,
  ) {}

  /** Untouched. Its tokens are like those from before the deploy: good, and never recent. */
  @Post('sign-up')
  async signUp(@Body() { email, password }: SignUpDto) {
    const user = await this.users.create(email, await hashPassword(password));
    await this.links.send('confirm', user);
    return (await this.tokens.start(user)).tokens;
  }

  @Post('sign-in')
  @HttpCode(200)
  async signIn(@Body() { email, password }: SignInDto) {
    const user = await this.users.findByEmail(email);
    const matches = await verifyPassword(password, user?.passwordHash);
    if (!user || !matches) throw new UnauthorizedException('Wrong address or password.');
    // No tokens yet. The sessions port issues them once the key has answered.
    if (await this.passkeys.hasPasskeys(user.id))
      return { secondFactor: await this.passkeys.createSecondFactor(user.id) };

    const { session, tokens } = await this.tokens.start(user);
    const proof = { method: 'password', expiresAt: session.expiresAt }; // for passkeys
    await this.passkeys.trackSession(user.id, session.id, proof);
    return tokens;
  }

  @Post('refresh')
  @HttpCode(200)
  refresh(@Body() { refreshToken }: RefreshDto) {
    return this.tokens.refresh(refreshToken);
  }

  @Delete('session')
  @HttpCode(204)
  @UseGuards(AuthGuard('jwt'))
  async signOut(@Req() { user }: { user: Claims }): Promise<void> {
    // That reaches `endOne` of the sessions port, which deletes the refresh token.
    await this.passkeys.signedOut(user.id, user.sessionId);
  }

  @Delete('sessions')
  @HttpCode(204)
  @UseGuards(AuthGuard('jwt'))
  signOutEverywhere(@Req() { user }: { user: Claims }): Promise<void> {
    return this.passkeys.endSessions(user.id);
  }
}
