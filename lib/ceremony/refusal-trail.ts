import { Injectable } from '@nestjs/common';
import type { PasskeyRequest } from '../model/http.types.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Credential } from '../storage/credential.store.js';
import { SpentChallengeStore, type Challenge } from '../storage/spent-challenge.store.js';

/** A response whose signature has verified. */
export interface SignedResponse {
  passkey: Credential;
  ceremony: Challenge;
  /** Whether this very request has spent the challenge. */
  hasSpent: boolean;
}

/**
 * Puts a refused assertion on its owner's activity trail. It does so once for a challenge, so that
 * replaying a captured response cannot fill the trail.
 */
@Injectable()
export class RefusalTrail {
  constructor(
    private readonly activity: ActivityStore,
    private readonly spent: SpentChallengeStore,
  ) {}

  async record(signed: SignedResponse, request: PasskeyRequest): Promise<void> {
    if (!this.activity.isOn) return;
    const { passkey, ceremony, hasSpent } = signed;
    const isReplay = !hasSpent && (await this.spent.isSpent(ceremony));
    if (isReplay || !(await this.spent.noteRefusal(ceremony))) return;
    await this.activity.record('passkey.authentication_failed', passkey, { passkey, request });
  }
}
