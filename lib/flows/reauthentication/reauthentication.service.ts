import { Injectable } from '@nestjs/common';
import { AssertionCeremony } from '../../ceremony/assertion.ceremony.js';
import { EventPublisher } from '../../events/event-publisher.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { Database } from '../../storage/database.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { PasswordProof } from './password-proof.js';
import { usagesFor } from './reauthentication.methods.js';
import { ReauthenticationTokens } from './reauthentication.tokens.js';

/** Reauthentication, for a controller of your own. Each call checks the session itself. */
@Injectable()
export class PasskeyReauthenticationService {
  /** @internal */
  constructor(
    private readonly reader: SessionReader,
    private readonly assertion: AssertionCeremony,
    private readonly judge: SessionJudge,
    private readonly db: Database,
    private readonly credentials: CredentialStore,
    private readonly tokens: ReauthenticationTokens,
    private readonly password: PasswordProof,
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
    const token = await this.db.transaction(async (tx) => {
      await this.judge.lockFor(session, tx, credential.id);
      return this.tokens.issue(session, credential, tx, request);
    });
    this.events.publish(
      'passkey.reauthenticated',
      {
        tenant,
        userId,
        passkey: toPasskey(credential),
      },
      request,
    );
    return token;
  }

  /** For a user who has no key, through `confirmPassword` of the users port. */
  confirmPassword(body: unknown, http: PasskeyHttp): Promise<PasskeyToken> {
    return this.password.confirm(body, http);
  }
}
