import {
  BadRequestException,
  Body,
  Controller,
  ForbiddenException,
  HttpCode,
  Inject,
  NotFoundException,
  Post,
  Req,
  UseGuards,
} from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard } from '@nestjs/passport';
import { PasskeyRateLimitGuard, PasskeyService } from 'nestjs-passkeys';
import { JWT_SECRET, ORIGIN } from '../app.config.js';
import { MailService } from '../mail/mail.service.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { EmailDto, NewPasswordDto } from './auth.dto.js';
import { hashPassword } from './password.hasher.js';
import type { Claims } from './tokens.service.js';

/** A link is signed with the password that it replaces, so it works once and is no access token. */
const keyFor = (user: User) => ({ secret: JWT_SECRET + user.passwordHash });

@Controller('reset')
@UseGuards(PasskeyRateLimitGuard)
export class ResetController {
  @Inject() private readonly passkeys!: PasskeyService;

  constructor(
    private readonly users: UsersService,
    private readonly jwt: JwtService,
    private readonly mail: MailService,
  ) {}

  @Post('link')
  @HttpCode(204)
  async mailLink(@Body() { email }: EmailDto): Promise<void> {
    const user = await this.users.findByEmail(email);
    if (!user) return;
    const token = `${user.id}~${this.jwt.sign({}, { ...keyFor(user), expiresIn: '15m' })}`;
    // In the fragment, the token reaches no access log.
    await this.mail.send(user.email, `Choose a new password at ${ORIGIN}/#password=${token}`);
  }

  @Post('password')
  @HttpCode(204)
  async setPassword(@Body() { token, password }: NewPasswordDto): Promise<void> {
    const [id, signed = ''] = token.split('~');
    const user = await this.users.findById(Number(id) || 0);
    const isValid = user && (await this.jwt.verifyAsync(signed, keyFor(user)).catch(() => false));
    if (!isValid || !(await this.users.setPasswordHash(user, await hashPassword(password))))
      throw new BadRequestException('The link is wrong, expired or already used.');
    // Not resetAccount, which removes the second factor: the mailbox alone would then be enough.
    await this.passkeys.endSessions(user.id);
  }

  /** For the help desk, once it has checked who is asking. */
  @Post('account')
  @HttpCode(204)
  @UseGuards(AuthGuard('jwt'))
  async takeBack(@Req() staff: { user: Claims }, @Body() { email }: EmailDto): Promise<void> {
    if (staff.user.role !== 'admin') throw new ForbiddenException();
    const user = await this.users.findByEmail(email);
    if (!user) throw new NotFoundException();
    const { token } = (await this.passkeys.resetAccount(user.id, { enrollment: true })).enrollment;
    await this.mail.send(user.email, `Create a new passkey at ${ORIGIN}/#enroll=${token}`);
  }
}
