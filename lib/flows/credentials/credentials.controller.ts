import { Delete, Get, HttpCode, Inject, Param, Patch, Post, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import { parseInput } from '../../input/parse-input.js';
import type { Passkey } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import { BeginAdditionDto, RenamePasskeyDto, type PasskeyAddInput } from './credentials.dto.js';
import {
  BEGIN_ADDITION,
  DELETE_PASSKEY,
  FINISH_ADDITION,
  LIST_PASSKEYS,
  RENAME_PASSKEY,
} from './credentials.openapi.js';
import { PasskeyCredentialsService } from './credentials.service.js';

/** Lists, adds, renames and deletes the user's keys. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyCredentialsController {
  @Inject(PasskeyCredentialsService)
  private readonly passkeyCredentials!: PasskeyCredentialsService;

  @Get('credentials')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_PASSKEYS)
  async list(@Req() request: PasskeyRequest, @Reply() response: PasskeyResponse): Promise<object> {
    const { passkeys, ...rest } = await this.passkeyCredentials.list(request);
    const presented = passkeys.map((passkey) => this.present(passkey, { request, response }));
    return { passkeys: await Promise.all(presented), ...rest };
  }

  @Post('credentials/challenge')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(BEGIN_ADDITION)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyCreationChallenge> {
    const input = parseInput(BeginAdditionDto, request.body);
    await this.beforeChallenge(input, { request, response });
    return this.passkeyCredentials.beginAdd(input, request);
  }

  @Post('credentials')
  @UseGuards(PasskeyAuthGuard)
  @Documented(FINISH_ADDITION)
  async add(@Req() request: PasskeyRequest, @Reply() response: PasskeyResponse): Promise<object> {
    const http = { request, response };
    const passkey = await this.passkeyCredentials.finishAdd(request.body, request);
    await this.afterAdd(passkey, http);
    return { passkey: await this.present(passkey, http) };
  }

  @Patch('credentials/:id')
  @UseGuards(PasskeyAuthGuard)
  @Documented(RENAME_PASSKEY)
  async rename(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    const input = parseInput(RenamePasskeyDto, request.body);
    await this.beforeRename(id, input, http);
    const passkey = await this.passkeyCredentials.rename(id, input, request);
    await this.afterRename(passkey, http);
    return { passkey: await this.present(passkey, http) };
  }

  @Delete('credentials/:id')
  @HttpCode(204)
  @UseGuards(PasskeyAuthGuard)
  @Documented(DELETE_PASSKEY)
  async remove(
    @Param('id') id: string,
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<void> {
    const http = { request, response };
    const hasRule = this.beforeRemove !== PasskeyCredentialsController.prototype.beforeRemove;
    const check = hasRule ? () => this.beforeRemove(id, http) : undefined;
    await this.afterRemove(await this.passkeyCredentials.remove(id, request, check), http);
  }

  /** Runs before the browser makes a key, so it is the place to refuse one. You may change `input`. */
  protected beforeChallenge(_input: PasskeyAddInput, _http: PasskeyHttp): void | Promise<void> {}

  protected afterAdd(_passkey: Passkey, _http: PasskeyHttp): void | Promise<void> {}

  /** `id` is as the client sent it, and may not be this user's. You may change `input`. */
  protected beforeRename(
    _id: string,
    _input: { name: string },
    _http: PasskeyHttp,
  ): void | Promise<void> {}

  protected afterRename(_passkey: Passkey, _http: PasskeyHttp): void | Promise<void> {}

  /**
   * `id` is as the client sent it, and may not be this user's. Throw an `HttpException` to refuse.
   * It runs again if another request changes the user's keys meanwhile.
   */
  protected beforeRemove(_id: string, _http: PasskeyHttp): void | Promise<void> {}

  protected afterRemove(_passkey: Passkey, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes each passkey that the client gets. */
  protected present(passkey: Passkey, _http: PasskeyHttp): object | Promise<object> {
    return passkey;
  }
}
