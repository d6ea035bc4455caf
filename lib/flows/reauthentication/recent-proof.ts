import { Injectable } from '@nestjs/common';
import { headerOf } from '../../http/headers.js';
import type { PasskeyUsage } from '../../model/answer.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { SessionReader } from '../../sessions/session-reader.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import type { Transaction } from '../../storage/database.js';
import { ownerKeyOf } from '../../storage/keys.js';
import { tokenKeyOf, TokenStore } from '../../storage/token.store.js';

/** Stored with the token: the kind of key that earned it. */
export interface ReauthenticationTerms {
  usage: PasskeyUsage;
}

/** A second-factor key is only half a proof. It counts where the session has given the other half. */
export const usagesFor = ({ method }: PasskeySession): PasskeyUsage[] =>
  method === 'second-factor' ? ['passkey', 'second-factor'] : ['passkey'];

/** Uses up the token, if the proof was one. */
type Spend = (tx?: Transaction) => Promise<void>;

/** Demands that the user proved who they are a short while ago: by signing in, or by a token. */
@Injectable()
export class RecentProof {
  /** Two guards on one route must not each want a token of their own. */
  private readonly spentOn = new WeakSet<object>();

  constructor(
    private readonly settings: Settings,
    private readonly reader: SessionReader,
    private readonly tokens: TokenStore,
  ) {}

  /** For a guard. `call` is the one call of a handler that a token is good for. */
  async require(
    request: PasskeyRequest,
    maxAgeMs: number | undefined,
    call: object,
  ): Promise<void> {
    const spend = await this.check(request, maxAgeMs, call);
    await spend();
  }

  /** Refuses now, and leaves the spending to the caller, so that a refused change costs no token. */
  async check(
    request: PasskeyRequest,
    maxAgeMs = this.settings.reauthenticationMaxAgeMs,
    call: object = request,
  ): Promise<Spend> {
    const { session } = await this.reader.require(request);
    const isRecent = maxAgeMs > 0 && Date.now() - session.authenticatedAt.getTime() < maxAgeMs;
    if (isRecent || this.spentOn.has(call)) return async () => undefined;

    const token = headerOf(request, 'passkey-reauthentication');
    if (!token) throw new PasskeyException('reauthentication_required');
    const tokenKey = tokenKeyOf('reauthentication', session.tenant, token);
    const found = await this.tokens.peek<ReauthenticationTerms>(tokenKey);
    if (found?.ownerKey !== ownerKeyOf(session)) throw invalidToken();
    if (!usagesFor(session).includes(found.terms.usage)) throw invalidToken();
    return async (tx) => {
      if (!(await this.tokens.use(tokenKey, session, tx))) throw invalidToken();
      if (!tx) this.spentOn.add(call);
    };
  }
}

const invalidToken = () => new PasskeyException('token_invalid', { status: 403 });
