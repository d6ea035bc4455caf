import { Injectable } from '@nestjs/common';
import { currentCall } from '../../http/calls/call.js';
import { headerOf, REAUTHENTICATION_HEADER } from '../../http/headers.js';
import type { PasskeyUsage } from '../../model/answer.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { noteReauthentication } from '../../sessions/grounds.js';
import { Revocation } from '../../sessions/revocation.js';
import { SessionReader } from '../../sessions/session-reader.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import type { Transaction } from '../../storage/database.js';
import { ownerKeyOf } from '../../storage/keys.js';
import { tokenKeyOf, TokenStore } from '../../storage/token.store.js';

/** Stored with the token: the key that earned it. */
export interface ReauthenticationTerms {
  usage: PasskeyUsage;
  /** Absent from a token that an earlier release issued. */
  passkeyId?: string;
}

/** A second-factor key is only half a proof. It counts where the session has given the other half. */
export const usagesFor = ({ method }: PasskeySession): PasskeyUsage[] =>
  method === 'second-factor' ? ['passkey', 'second-factor'] : ['passkey'];

/** Uses up the token, if the proof was one. */
type Spend = (tx?: Transaction) => Promise<void>;

/** Demands that the user proved who they are a short while ago: by signing in, or by a token. */
@Injectable()
export class RecentProof {
  constructor(
    private readonly settings: Settings,
    private readonly reader: SessionReader,
    private readonly revocation: Revocation,
    private readonly tokens: TokenStore,
  ) {}

  /**
   * Refuses now, and leaves the spending to the caller, so that a refused change costs no token.
   * One token serves all the guards and services of one `call`.
   */
  async check(
    request: PasskeyRequest,
    maxAgeMs = this.settings.reauthenticationMaxAgeMs,
    call = currentCall(request),
  ): Promise<Spend> {
    const { session } = await this.reader.require(request);
    const isRecent = maxAgeMs > 0 && Date.now() - session.authenticatedAt.getTime() < maxAgeMs;
    if (isRecent || call?.isReauthenticated) return async () => undefined;

    const token = headerOf(request, REAUTHENTICATION_HEADER);
    if (!token) throw new PasskeyException('reauthentication_required');
    const tokenKey = tokenKeyOf('reauthentication', session.tenant, token);
    const found = await this.tokens.peek<ReauthenticationTerms>(tokenKey);
    if (found?.ownerKey !== ownerKeyOf(session)) throw invalidToken();
    const { usage, passkeyId } = found.terms;
    const isKeyGone = async (tx?: Transaction) =>
      passkeyId && !(await this.revocation.hasKey(session, passkeyId, tx));
    if (!usagesFor(session).includes(usage) || (await isKeyGone())) throw invalidToken();
    return async (tx) => {
      if (call?.isReauthenticated) return;
      if (!(await this.tokens.use(tokenKey, session, tx)) || (await isKeyGone(tx)))
        throw invalidToken();
      if (passkeyId) noteReauthentication(session, passkeyId);
      // A transaction may yet roll back, and give the token back.
      if (call && !tx) call.isReauthenticated = true;
    };
  }
}

const invalidToken = () => new PasskeyException('token_invalid', { status: 403 });
