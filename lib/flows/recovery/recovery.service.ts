import { Injectable } from '@nestjs/common';
import { AccountChanges } from '../../account/change.js';
import { vouchedAtOf } from '../../account/vouching.js';
import { EventPublisher } from '../../events/event-publisher.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { codeKeyOf, RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { TokenStore } from '../../storage/token.store.js';
import { VisitorQueue } from '../../storage/visitor-queue.js';
import { UserDirectory } from '../../users/user-directory.js';
import type { EnrollmentTerms } from '../enrollment/enrollment.tokens.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { codesIn, newRecoveryCodes, normalizeCode } from './recovery-codes.js';
import { RecoverDto } from './recovery.dto.js';
import { RecoverySettings } from './recovery.options.js';

/** The recovery routes, for a controller of your own. Each call makes its own checks. */
@Injectable()
export class PasskeyRecoveryService {
  /** @internal */
  constructor(
    private readonly settings: RecoverySettings,
    private readonly relyingParties: RelyingParties,
    private readonly reader: SessionReader,
    private readonly recentProof: RecentProof,
    private readonly changes: AccountChanges,
    private readonly users: UserDirectory,
    private readonly credentials: CredentialStore,
    private readonly codes: RecoveryCodeStore,
    private readonly tokens: TokenStore,
    private readonly events: EventPublisher,
    private readonly visitors: VisitorQueue,
  ) {}

  /** Replaces the signed-in user's codes. This is the one time that they can be read. */
  async createCodes(request: PasskeyRequest): Promise<{ codes: string[] }> {
    await this.users.requireConfirmed(await this.reader.require(request));
    const asker = { ...(await this.recentProof.askerOf(request)), mayCreateAccount: true };
    const codes = newRecoveryCodes();
    await this.changes.run(asker.session, asker, async ({ account, tx, announce }) => {
      const vouchedAt = vouchedAtOf(asker.session, await this.credentials.list(account, tx));
      await this.codes.replace(account, codes.map(normalizeCode), vouchedAt, tx);
      await announce('passkey.recovery_codes_created', {});
    });
    return { codes };
  }

  async countCodes(request: PasskeyRequest): Promise<{ remaining: number }> {
    return { remaining: await this.codes.count(await this.reader.require(request)) };
  }

  /**
   * Trades a code for an enrollment token. Wrong guesses are not counted against the user, so they
   * cannot lock the owner out: a code is too long to guess.
   */
  async recover(body: unknown, request: PasskeyRequest): Promise<PasskeyToken> {
    const { username, code } = parseInput(RecoverDto, body);
    const { tenant } = await this.relyingParties.of(request);
    const { known, recoveryCodeKey } = await this.visitors.run(() =>
      this.lookUp(tenant, username, code),
    );
    if (!recoveryCodeKey || !known) {
      this.events.publish('passkey.recovery_failed', { tenant, userId: known?.userId }, request);
      throw new PasskeyException('recovery_code_invalid');
    }
    await this.users.requireCanSignIn(known, 'recovery');

    const { usage, ttlMs } = this.settings;
    const terms: EnrollmentTerms = { usage, signIn: true, revokeExisting: false, recoveryCodeKey };
    return this.changes.run(known, { request, isUrgent: true }, async ({ tx, announce }) => {
      await announce('passkey.recovery_started', {});
      return this.tokens.issue('enrollment', known, ttlMs, terms, tx);
    });
  }

  private async lookUp(tenant: string, username: string, pasted: string) {
    const known = await this.users.findByUsername(username, tenant);
    // An unknown username costs the same query.
    const keys = codesIn(pasted).map((code) => codeKeyOf(known ?? { tenant, userId: '' }, code));
    return { known, recoveryCodeKey: await this.codes.firstUnused(keys) };
  }
}
