import {
  BadRequestException,
  Body,
  Controller,
  HttpCode,
  Inject,
  Post,
  UseGuards,
} from '@nestjs/common';
import { PasskeyRateLimitGuard, PasskeyService } from 'nestjs-passkeys';
import { UsersService } from '../users/users.service.js';
import { EmailDto, NewPasswordDto } from './auth.dto.js';
import { LinksService } from './links.service.js';
import { hashPassword } from './password.hasher.js';

@Controller('reset')
@UseGuards(PasskeyRateLimitGuard)
export class ResetController {
  @Inject() private readonly passkeys!: PasskeyService;

  constructor(
    private readonly users: UsersService,
    private readonly links: LinksService,
  ) {}

  @Post('link')
  @HttpCode(204)
  async mailLink(@Body() { email }: EmailDto): Promise<void> {
    const user = await this.users.findByEmail(email);
    if (user) await this.links.send('password', user);
  }

  @Post('password')
  @HttpCode(204)
  async setPassword(@Body() { token, password }: NewPasswordDto): Promise<void> {
    const user = await this.links.userOf('password', token);
    if (!user || !(await this.users.setPasswordHash(user, await hashPassword(password))))
      throw new BadRequestException('The link is wrong, expired or already used.');
    // First, while the address still counts as unconfirmed: a stranger may have signed up under it.
    await this.passkeys.passwordReset(user.id);
    await this.users.confirm(user);
  }
}
