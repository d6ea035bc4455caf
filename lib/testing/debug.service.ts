import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { PasskeyAuthenticationService } from '../flows/authentication/authentication.service.js';
import { PasskeyRegistrationService } from '../flows/registration/registration.service.js';
import { RelyingParties } from '../http/relying-parties.js';
import { parseInput } from '../input/parse-input.js';
import type { PasskeySignedIn } from '../model/answer.types.js';
import type { PasskeyHttp } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { UserDirectory } from '../users/user-directory.js';
import { DebugSignInDto } from './debug.dto.js';
import { DebugSettings } from './debug.options.js';
import { KEY_NAME, TestKeys, type Lookup } from './test-keys.js';

/** Plays the client's part of the real ceremonies, with keys that this process holds. */
@Injectable()
export class DebugService implements OnModuleInit {
  // Looked up, as `PasskeyModule` need not be global.
  private readonly get: Lookup = (token) => this.moduleRef.get(token, { strict: false });
  private readonly keys = new TestKeys(this.get);

  constructor(
    private readonly settings: DebugSettings,
    private readonly moduleRef: ModuleRef,
  ) {}

  onModuleInit(): void {
    logger.warn(
      `PasskeyDebugModule is on: anyone can sign in as a user who matches ${this.settings.usernames}, with no passkey.`,
    );
  }

  async register(http: PasskeyHttp): Promise<PasskeySignedIn> {
    const { request } = http;
    const { delivery, ...user } = parseInput(DebugSignInDto, request.body);
    this.settings.checkUsername(user.username);
    const registration = this.get(PasskeyRegistrationService);
    const { ceremony, publicKey } = await registration.begin(user, request);
    const authenticator = await this.keys.newAuthenticator(request);
    const credential = authenticator.create(publicKey);
    const answer = await registration.finish(
      { ceremony, credential, name: KEY_NAME, delivery },
      http,
    );
    const { tenant } = await this.get(RelyingParties).of(request);
    this.keys.remember({ tenant, userId: answer.user.id }, authenticator);
    return answer;
  }

  async authenticate(http: PasskeyHttp): Promise<PasskeySignedIn> {
    const { request } = http;
    const { username, delivery } = parseInput(DebugSignInDto, request.body);
    this.settings.checkUsername(username);
    const { tenant } = await this.get(RelyingParties).of(request);
    const known = await this.get(UserDirectory).findByUsername(username, tenant);
    if (!known) throw new PasskeyException('user_not_found');
    // An adapter may find a user by an alias, and a matching alias must not open another's account.
    this.settings.checkUsername(known.described.username);

    const authentication = this.get(PasskeyAuthenticationService);
    const { ceremony, publicKey } = await authentication.begin({}, request);
    const authenticator = await this.keys.inTurn(() => this.keys.of(known, request));
    const credential = authenticator.get(publicKey);
    await authentication.verify({ ceremony, credential, delivery }, request);
    return authentication.startSession(http);
  }
}
