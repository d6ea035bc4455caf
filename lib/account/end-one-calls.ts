import { Injectable, type HttpException } from '@nestjs/common';
import { logger } from '../model/logger.js';
import { storeFailure } from '../model/store-failure.js';
import { Settings } from '../options/settings.js';
import { BATCH_SIZE } from '../storage/batches.js';
import type { Owner } from '../storage/keys.js';
import { TrackedSessionStore, type TrackedSession } from '../storage/tracked-session.store.js';
import { unsealFromRow } from './app-id.js';
import { SessionSourceRef } from './session-source.js';

/** A row keeps the app's id until `endOne` has heard that the session has ended. */
export const awaitsEndOne = ({ endedBy, sealedId, awaitingKey }: TrackedSession): boolean =>
  endedBy !== null && (sealedId ?? awaitingKey) !== null;

/** Tells the app's `endOne` of sessions that have ended. */
@Injectable()
export class EndOneCalls {
  /** The app may call `signedOut` from the code that `endOne` reaches. That must not call it again. */
  private readonly underWay = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly sessions: SessionSourceRef,
    private readonly tracked: TrackedSessionStore,
  ) {}

  async forSession(owner: Owner, trackedKey: string): Promise<void> {
    const isOwn = (row: TrackedSession) => row.trackedKey === trackedKey;
    const rows = await this.tracked.listAwaiting(owner);
    if (!rows.some(isOwn)) rows.push(...(await this.tracked.findByKeys([trackedKey])));
    await this.make(rows, isOwn);
  }

  /** Resolves to true if more may be left. */
  async forKeys(owner: Owner, keyIds: string[]): Promise<boolean> {
    const awaiting = await this.tracked.listAwaiting(owner);
    const isOfKeys = ({ passkeyId }: TrackedSession) => keyIds.includes(passkeyId ?? '');
    const told = await this.make(awaiting, isOfKeys);
    return awaiting.length === BATCH_SIZE && told.some(isOfKeys);
  }

  /**
   * Calls it for each of these that the app has not heard of. It rejects only for one that
   * `hasJustEnded`, so that a session on which `endOne` always fails holds up no other.
   */
  private async make(found: TrackedSession[], hasJustEnded: (row: TrackedSession) => boolean) {
    const rows = found.filter((row) => awaitsEndOne(row) && !this.underWay.has(row.trackedKey));
    for (const { trackedKey } of rows) this.underWay.add(trackedKey);
    let failure: HttpException | undefined;
    for (const row of rows) {
      try {
        await this.tell(row);
      } catch (error) {
        if (hasJustEnded(row)) failure ??= storeFailure(error);
        else logger.error('endOne() has failed again for a session that ended earlier.');
      } finally {
        this.underWay.delete(row.trackedKey);
      }
    }
    if (failure) throw failure;
    return rows;
  }

  private async tell(row: TrackedSession): Promise<void> {
    const { trackedKey, sealedId, userId, tenant } = row;
    const { port } = this.sessions.source;
    const consequence = 'A session has ended, but endOne() was not called';
    const isDue = port.endOne && sealedId && row.expiresAt > Date.now();
    const id = isDue && unsealFromRow(trackedKey, sealedId, this.settings, consequence);
    if (id) await port.endOne!({ userId, tenant, id });
    await this.tracked.markNotified(trackedKey);
  }
}
