import { Get, HttpCode, Inject, Param, Post, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import type { PasskeyApproval } from './approval.types.js';
import {
  BEGIN_CONFIRMATION,
  DENY_APPROVAL,
  FINISH_CONFIRMATION,
  GET_APPROVAL,
  LIST_APPROVALS,
} from './approvals.openapi.js';
import { PasskeyApprovalsService } from './user-approvals.service.js';

/** Lists, confirms and denies the user's approvals. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyApprovalsController {
  @Inject(PasskeyApprovalsService) private readonly passkeyApprovals!: PasskeyApprovalsService;

  @Get('approvals')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_APPROVALS)
  async list(@Req() request: PasskeyRequest, @Reply() response: PasskeyResponse): Promise<object> {
    const pending = await this.passkeyApprovals.listPending(request);
    const presented = pending.map((approval) => this.present(approval, { request, response }));
    return { approvals: await Promise.all(presented) };
  }

  @Get('approvals/:id')
  @UseGuards(PasskeyAuthGuard)
  @Documented(GET_APPROVAL)
  async get(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const approval = await this.passkeyApprovals.get(id, request.query, request);
    return { approval: await this.present(approval, { request, response }) };
  }

  @Post('approvals/:id/confirm/challenge')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(BEGIN_CONFIRMATION)
  async challenge(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyRequestChallenge> {
    await this.beforeChallenge(id, { request, response });
    return this.passkeyApprovals.beginConfirm(id, request);
  }

  @Post('approvals/:id/confirm')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(FINISH_CONFIRMATION)
  async confirm(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const approval = await this.passkeyApprovals.confirm(id, request.body, request);
    await this.afterDecision(approval, { request, response });
    return { approval: await this.present(approval, { request, response }) };
  }

  @Post('approvals/:id/deny')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(DENY_APPROVAL)
  async deny(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const approval = await this.passkeyApprovals.deny(id, request);
    await this.afterDecision(approval, { request, response });
    return { approval: await this.present(approval, { request, response }) };
  }

  /** `id` is as the client sent it, and may not be this user's. Throw an `HttpException` to refuse. */
  protected beforeChallenge(_id: string, _http: PasskeyHttp): void | Promise<void> {}

  /** The approval is confirmed or denied. Throwing does not undo that. */
  protected afterDecision(_approval: PasskeyApproval, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes each approval that these routes answer. What is signed stays the same. */
  protected present(approval: PasskeyApproval, _http: PasskeyHttp): object | Promise<object> {
    return approval;
  }
}
