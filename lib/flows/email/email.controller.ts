import { Get, HttpCode, Inject, Post, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import { parseInput } from '../../input/parse-input.js';
import { TokenDto } from '../../input/token.dto.js';
import type { PasskeySignals, PasskeyUser } from '../../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import { AddressChange } from './address-change.js';
import { ChangeAddressDto, RecoveryMailDto, SignUpMailDto } from './email.dto.js';
import {
  CHANGE_ADDRESS,
  CHECK_LINK,
  CONFIRM_ADDRESS,
  MAIL_RECOVERY,
  MAIL_SIGN_UP,
  SHOW_ADDRESS,
} from './email.openapi.js';
import { VisitorMails } from './visitor-mails.js';

/** Mails links, and confirms addresses. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyEmailController {
  @Inject(VisitorMails) private readonly passkeyMails!: VisitorMails;
  @Inject(AddressChange) private readonly passkeyAddress!: AddressChange;

  @Post('email/sign-up')
  @HttpCode(202)
  @Anonymous()
  @Documented(MAIL_SIGN_UP)
  async signUp(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const { username } = parseInput(SignUpMailDto, request.body);
    await this.beforeSignUp(username, { request, response });
    await this.passkeyMails.signUp(username, { request, response });
    return {};
  }

  @Post('email/recover')
  @HttpCode(202)
  @Anonymous()
  @Documented(MAIL_RECOVERY)
  async recover(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const { username } = parseInput(RecoveryMailDto, request.body);
    await this.beforeRecover(username, { request, response });
    await this.passkeyMails.recover(username, { request, response });
    return {};
  }

  @Get('email')
  @UseGuards(PasskeyAuthGuard)
  @Documented(SHOW_ADDRESS)
  show(@Req() request: PasskeyRequest): Promise<{ address: string | null; confirmed: boolean }> {
    return this.passkeyAddress.show(request);
  }

  @Post('email/change')
  @HttpCode(202)
  @UseGuards(PasskeyAuthGuard)
  @Documented(CHANGE_ADDRESS)
  async change(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const { address } = parseInput(ChangeAddressDto, request.body);
    await this.beforeChange(address, { request, response });
    await this.passkeyAddress.mailLink(address, { request, response });
    return {};
  }

  @Post('email/check')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(CHECK_LINK)
  async check(@Req() request: PasskeyRequest): Promise<{ address: string }> {
    return this.passkeyAddress.check(parseInput(TokenDto, request.body).token, request);
  }

  @Post('email/confirm')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(CONFIRM_ADDRESS)
  async confirm(
    @Req() request: PasskeyRequest,
  ): Promise<{ user: PasskeyUser; signals: PasskeySignals }> {
    return this.passkeyAddress.confirm(parseInput(TokenDto, request.body).token, request);
  }

  /** The place for a CAPTCHA or a list of domains. Throw an `HttpException` to refuse. */
  protected beforeSignUp(_address: string, _http: PasskeyHttp): void | Promise<void> {}

  /** Throw an `HttpException` to refuse. Do not look the user up: your answer would tell who has an account. */
  protected beforeRecover(_username: string, _http: PasskeyHttp): void | Promise<void> {}

  /** If `beforeSignUp` admits only some addresses, repeat that rule here. */
  protected beforeChange(_address: string, _http: PasskeyHttp): void | Promise<void> {}
}
