import { Injectable } from '@nestjs/common';
import { AccountChanges, signedWith } from '../../account/change.js';
import { AssertionCeremony } from '../../ceremony/assertion.ceremony.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { CredentialStore } from '../../storage/credential.store.js';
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
    private readonly changes: AccountChanges,
    private readonly credentials: CredentialStore,
    private readonly tokens: ReauthenticationTokens,
    private readonly password: PasswordProof,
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
    const { session } = await this.reader.require(request);
    const { credential } = await this.assertion.finish('reauthentication', request, body, {
      owner: session,
      usages: usagesFor(session),
    });
    const asker = { session, request, dependsOn: signedWith(credential) };
    return this.changes.run(session, asker, (change) => this.tokens.issue(change, credential));
  }

  /** For a user who has no key, through `confirmPassword` of the users port. */
  confirmPassword(body: unknown, http: PasskeyHttp): Promise<PasskeyToken> {
    return this.password.confirm(body, http);
  }
}
