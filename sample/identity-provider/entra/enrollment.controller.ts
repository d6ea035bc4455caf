import {
  BadRequestException,
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  NotFoundException,
  Param,
  Post,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { PasskeyRateLimitGuard, PasskeyService } from 'nestjs-passkeys';
import { AdminGuard } from './admin.guard.js';
import { EnrollmentDto } from './enrollment.dto.js';
import { EntraAccounts } from './entra.accounts.js';
import { ENTRA_ISSUER, EntraConfig } from './entra.config.js';
import { enrollmentPage } from './entra.pages.js';

const strictly = new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true });

/** The only way for an Entra user to get a key: a link from an administrator. */
@Controller()
@UseGuards(PasskeyRateLimitGuard)
export class EnrollmentController {
  constructor(
    private readonly config: EntraConfig,
    private readonly accounts: EntraAccounts,
    private readonly passkeys: PasskeyService,
  ) {}

  @Post('admin/enrollments')
  @UseGuards(AdminGuard)
  async createLink(@Body(strictly) { tid, oid, name, replace }: EnrollmentDto) {
    if (!this.config.tenantIds.includes(tid.toLowerCase())) {
      throw new BadRequestException('tid must be one of ENTRA_TENANT_IDS');
    }
    const account = await this.accounts.createOrRename(tid, oid, name);
    const enrollment = { usage: 'second-factor', signIn: false } as const;
    // A key that is being replaced may be in someone else's hands, so it stops now.
    const { token, expiresAt } = replace
      ? (await this.passkeys.resetAccount(account.id, { enrollment })).enrollment
      : await this.passkeys.createEnrollment(account.id, enrollment);
    // Browsers send a fragment to no server, so the token stays out of access logs.
    return { link: `${ENTRA_ISSUER}/enroll#${token}`, expiresAt };
  }

  /** For a stolen key or a link that went astray: takes away every key and link at once. */
  @Delete('admin/enrollments/:tid/:oid')
  @HttpCode(204)
  @UseGuards(AdminGuard)
  async revoke(@Param('tid') tid: string, @Param('oid') oid: string): Promise<void> {
    const account = await this.accounts.find(tid, oid);
    if (!account) throw new NotFoundException('No such user is enrolled.');
    await this.passkeys.removeUser(account.id);
    await this.accounts.remove(account);
  }

  @Get('entra/enroll')
  page(): string {
    return enrollmentPage();
  }
}
