import {
  Body,
  Controller,
  Header,
  HttpCode,
  Post,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { PasskeyRateLimitGuard, PasskeyService } from 'nestjs-passkeys';
import { UsersService } from '../users/users.service.js';
import { SignInDto, SignUpDto } from './auth.dto.js';
import { hashPassword, verifyPassword } from './password.hasher.js';
import { Public } from './public.decorator.js';
import { TokensService, type TokenTerms } from './tokens.service.js';

@Controller('auth')
@Public()
@UseGuards(PasskeyRateLimitGuard)
export class AuthController {
  constructor(
    private readonly users: UsersService,
    private readonly tokens: TokensService,
    private readonly passkeys: PasskeyService,
  ) {}

  @Post('sign-up')
  @Header('Cache-Control', 'no-store')
  async signUp(@Body() { email, password }: SignUpDto) {
    const user = await this.users.create(email, await hashPassword(password));
    return this.tokens.issue(user, { method: 'password' });
  }

  @Post('sign-in')
  @HttpCode(200)
  @Header('Cache-Control', 'no-store')
  async signIn(@Body() { email, password, sharedComputer }: SignInDto) {
    const user = await this.users.findByEmail(email);
    const matches = await verifyPassword(password, user?.passwordHash);
    if (!user || !matches) throw new UnauthorizedException('Wrong address or password.');

    const terms: TokenTerms = { sharedComputer };
    if (await this.passkeys.hasPasskeys(user.id)) {
      // No JWT yet. Once the key has answered, AppSessions.start gets `context` and issues it.
      return { secondFactor: await this.passkeys.createSecondFactor(user.id, { context: terms }) };
    }
    return this.tokens.issue(user, { method: 'password' }, terms);
  }
}
