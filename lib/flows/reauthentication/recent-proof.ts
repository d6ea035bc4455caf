import { Injectable, type ExecutionContext } from '@nestjs/common';
import type { SignedInAsker } from '../../account/change.js';
import { currentCall } from '../../host/calls/call.js';
import { headerOf, REAUTHENTICATION_HEADER } from '../../input/headers.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { SessionReader, type SignedInUser } from '../../sessions/session-reader.js';
import type { Transaction } from '../../storage/database.js';
import { ownerKeyOf } from '../../storage/keys.js';
import { tokenKeyOf, TokenStore } from '../../storage/token.store.js';
import { ReauthenticationMethods, reauthenticationRequired } from './reauthentication.methods.js';
import { ReauthenticationTokens, type ReauthenticationTerms } from './reauthentication.tokens.js';

/** Uses up the reauthentication token. It does nothing if a recent sign-in was the proof. */
type Spend = (tx?: Transaction) => Promise<void>;

/** Demands that the user proved who they are a short while ago: by signing in, or by a token. */
@Injectable()
export class RecentProof {
  /**
   * Set by the approvals module. A repeated request has spent its token, and must hear that it was
   * carried out, not that it should try again.
   */
  refuseRepeat?: (context: ExecutionContext) => Promise<void>;

  constructor(
    private readonly settings: Settings,
    private readonly reader: SessionReader,
    private readonly methods: ReauthenticationMethods,
    private readonly issued: ReauthenticationTokens,
    private readonly tokens: TokenStore,
  ) {}

  get defaultMaxAgeMs(): number {
    return this.settings.reauthenticationMaxAgeMs;
  }

  /** For a change that needs a recent proof. The change spends it. */
  async askerOf(request: PasskeyRequest): Promise<SignedInAsker & { spendProof: Spend }> {
    const call = currentCall(request);
    // Read once: a socket gets a new session object at each read, and spending marks this one.
    const current = await this.reader.require(request);
    const spendProof = await this.spendOf(current, request, this.defaultMaxAgeMs, call);
    return { session: current.session, request, spendProof };
  }

  /**
   * Refuses now, and leaves the spending to the caller, so that a refused change costs no token.
   * One token serves all the guards and services of one `call`.
   */
  async check(
    request: PasskeyRequest,
    maxAgeMs = this.defaultMaxAgeMs,
    call = currentCall(request),
  ): Promise<Spend> {
    return this.spendOf(await this.reader.require(request), request, maxAgeMs, call);
  }

  private async spendOf(
    current: SignedInUser,
    request: PasskeyRequest,
    maxAgeMs: number,
    call: ReturnType<typeof currentCall>,
  ): Promise<Spend> {
    const { session } = current;
    const ageMs = Date.now() - session.authenticatedAt.getTime();
    const isRecent = maxAgeMs > 0 && ageMs < maxAgeMs && !current.isDoubtful;
    if (isRecent || call?.isReauthenticated) return async () => undefined;

    const token = headerOf(request, REAUTHENTICATION_HEADER);
    if (!token) throw reauthenticationRequired(await this.methods.of(current));
    const tokenKey = tokenKeyOf('reauthentication', session.tenant, token);
    const found = await this.tokens.peek<ReauthenticationTerms>(tokenKey);
    if (found?.ownerKey !== ownerKeyOf(session)) throw invalidToken();
    const { terms } = found;
    if (!(await this.issued.serves(terms, session))) throw invalidToken();
    return async (tx) => {
      if (call?.isReauthenticated) return;
      const isUsed = await this.tokens.use(tokenKey, session, tx);
      // Asked again, as a key may have come or gone since.
      if (!isUsed || !(await this.issued.serves(terms, session, tx))) throw invalidToken();
      if ('usage' in terms && terms.passkeyId) session.reauthenticatedWith = terms.passkeyId;
      else session.reauthenticatedWithoutKey = true;
      // A transaction may yet roll back, and give the token back.
      if (call && !tx) call.isReauthenticated = true;
    };
  }
}

const invalidToken = () => new PasskeyException('token_invalid', { status: 403 });
