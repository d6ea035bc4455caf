import { Injectable } from '@nestjs/common';
import { AssertionCeremony } from '../../ceremony/assertion.ceremony.js';
import { EventPublisher } from '../../events/event-publisher.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { Settings } from '../../options/settings.js';
import { Revocation } from '../../sessions/revocation.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { Database } from '../../storage/database.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { TokenStore } from '../../storage/token.store.js';
import { usagesFor, type ReauthenticationTerms } from './recent-proof.js';

/** Reauthentication, for a controller of your own. Each call checks the session itself. */
@Injectable()
export class PasskeyReauthenticationService {
  /** @internal */
  constructor(
    private readonly settings: Settings,
    private readonly reader: SessionReader,
    private readonly assertion: AssertionCeremony,
    private readonly revocation: Revocation,
    private readonly db: Database,
    private readonly credentials: CredentialStore,
    private readonly tokens: TokenStore,
    private readonly events: EventPublisher,
  ) {}

  async begin(request: PasskeyRequest): Promise<PasskeyRequestChallenge> {
    const { session } = await this.reader.require(request);
    const usages = usagesFor(session);
    const allow = (await this.credentials.list(session)).filter(({ usage }) =>
      usages.includes(usage),
    );
    return this.assertion.begin('reauthentication', request, { owner: session, allow });
  }

  async finish(body: unknown, request: PasskeyRequest): Promise<PasskeyToken> {
    const { session, tenant, userId } = await this.reader.require(request);
    const { credential } = await this.assertion.finish('reauthentication', request, body, {
      owner: session,
      usages: usagesFor(session),
    });
    const terms: ReauthenticationTerms = { usage: credential.usage, passkeyId: credential.id };
    const token = await this.db.transaction(async (tx) => {
      await this.revocation.lockFor(session, tx, credential.id);
      return this.tokens.issue('reauthentication', session, this.settings.ceremonyTtlMs, terms, tx);
    });
    this.events.publish('passkey.reauthenticated', {
      tenant,
      userId,
      passkey: toPasskey(credential),
    });
    return token;
  }
}
