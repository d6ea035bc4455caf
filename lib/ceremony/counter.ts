import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../events/event-publisher.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { CredentialStore, type Credential, type KeyUse } from '../storage/credential.store.js';
import { toPasskey } from '../storage/passkey-view.js';
import type { SignedResponse } from './refusal-trail.js';

/** Spends the challenge of a verified assertion, checks its signature counter, and records the use. */
@Injectable()
export class Counter {
  constructor(
    private readonly credentials: CredentialStore,
    private readonly events: EventPublisher,
  ) {}

  /** Resolves to the key as it is now stored. */
  async record(signed: SignedResponse, use: KeyUse, request: PasskeyRequest): Promise<Credential> {
    const { passkey: stored, ceremony } = signed;
    // The stored flag decides, or a cloned key could skip the check by claiming to be synced. Only
    // a key that was imported with no flags is believed, at its first use.
    const isSynced = stored.awaitsFlags ? use.backupEligible : stored.backupEligible;
    const written = await this.credentials.spendAndRecord(ceremony, stored, use, !isSynced);
    if (!written.isFresh) throw new PasskeyException('ceremony_used');
    signed.hasSpent = true;
    if (!written.isRecorded) {
      const now = (await this.credentials.find(stored.credentialId))?.credential;
      if (now?.id !== stored.id) throw new PasskeyException('verification_failed');
      this.report(now, use, false, request);
      throw new PasskeyException('counter_regressed');
    }
    if (stored.counter > 0 && use.counter <= stored.counter)
      this.report(stored, use, true, request);
    return { ...stored, ...use, counter: Math.max(stored.counter, use.counter) };
  }

  private report(stored: Credential, use: KeyUse, accepted: boolean, request: PasskeyRequest) {
    const { tenant, userId } = stored;
    const counters = { storedCounter: stored.counter, presentedCounter: use.counter };
    const event = { tenant, userId, passkey: toPasskey(stored), ...counters, accepted };
    this.events.publish('passkey.counter_regressed', event, request);
  }
}
