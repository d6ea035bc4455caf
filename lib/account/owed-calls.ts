import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { MINUTE } from '../model/durations.js';
import type { PasskeySession } from '../model/session.types.js';
import { Settings } from '../options/settings.js';
import { Backlog } from '../storage/backlog.js';
import type { Transaction } from '../storage/database.js';
import { keyOf, newRowId, ownerKeyOf, type Owner } from '../storage/keys.js';
import { OwedCallStore } from '../storage/owed-call.store.js';
import type { OwedCallRow } from '../storage/tables/owed-call.table.js';
import { sealForRow, unsealFromRow } from './app-id.js';
import { SessionSourceRef } from './session-source.js';

interface Ended {
  /** The deleted keys whose sessions have ended. Without it, all have. */
  passkeyIds?: string[];
  except?: PasskeySession;
  /** The transaction is the app's, so we do not learn when it commits. A retry makes the call. */
  isForLater?: boolean;
}

/** After this long, the instance that was making a call is taken for dead. */
const LEASE_MS = 30_000;

/**
 * Sees to it that the app's `endAll` hears of a revocation, even if it throws or the process dies.
 * A call is retried each minute, and sooner if the user signs in or a guard refuses their session.
 */
@Injectable()
export class OwedCalls implements OnApplicationBootstrap, OnModuleDestroy {
  private timer?: NodeJS.Timeout;
  private isStopped = false;

  constructor(
    private readonly settings: Settings,
    private readonly sessions: SessionSourceRef,
    private readonly store: OwedCallStore,
    private readonly backlog: Backlog,
  ) {}

  onApplicationBootstrap(): void {
    if (this.sessions.source.needsNoticeOfKeys)
      this.timer = setInterval(() => void this.retry(), MINUTE).unref();
  }

  onModuleDestroy(): void {
    this.isStopped = true;
    clearInterval(this.timer);
  }

  /** Stores the call in the revocation's transaction. Make it, after the commit, with the result. */
  async add({ tenant, userId }: Owner, ended: Ended, tx: Transaction) {
    const owner = { tenant, userId };
    const { passkeyIds = null, except, isForLater } = ended;
    const callKey = passkeyIds ? keyOf('owed-call', ...passkeyIds) : ownerKeyOf(owner);
    const { needsEndAll, needsNoticeOfKeys } = this.sessions.source;
    if (!(passkeyIds ? needsNoticeOfKeys : needsEndAll))
      return () => this.tell(callKey, owner, ended);
    const sealedExcept = except ? sealForRow(callKey, JSON.stringify(except), this.settings) : null;
    const retryAt = Date.now() + (isForLater ? 0 : LEASE_MS);
    const call = { callKey, id: newRowId(), ...owner, passkeyIds, sealedExcept, retryAt };
    await this.store.put(call, tx);
    return () => this.make(call, ended);
  }

  /** Retries the calls that are due, or that for all of one user's sessions. Failures are logged. */
  async retry(owner?: Owner): Promise<void> {
    const due = await this.store.listDue(owner && ownerKeyOf(owner)).catch(() => []);
    for (const call of due) {
      if (!this.isStopped) await this.takeOver(call).catch(() => undefined);
    }
  }

  private async takeOver(call: OwedCallRow): Promise<void> {
    const retryAt = Date.now() + LEASE_MS;
    if (!(await this.store.move(call, retryAt))) return;
    const passkeyIds = call.passkeyIds ?? undefined;
    await this.make({ ...call, retryAt }, { passkeyIds, except: this.exceptOf(call) });
  }

  private async make(call: OwedCallRow, ended: Ended): Promise<void> {
    try {
      await this.tell(call.callKey, call, ended, () => this.store.remove(call));
    } catch (error) {
      await this.store.move(call, Date.now()).catch(() => undefined);
      throw error;
    }
  }

  /** It returns after one batch of sessions. `onDone` runs once the app has heard of all. */
  private async tell(callKey: string, owner: Owner, ended: Ended, onDone?: () => Promise<void>) {
    const { source } = this.sessions;
    const next = await (ended.passkeyIds
      ? source.notifyKeysDeleted(owner, ended.passkeyIds, ended.except)
      : source.notifyAllEnded(owner, ended.except));
    if (!next) return onDone?.();
    this.backlog.add(callKey, async () => {
      const hasMore = await next();
      if (!hasMore) await onDone?.();
      return hasMore;
    });
  }

  private exceptOf({ callKey, sealedExcept }: OwedCallRow): PasskeySession | undefined {
    const consequence = 'A session was to go on, but endAll() is told to end it too';
    const json = sealedExcept && unsealFromRow(callKey, sealedExcept, this.settings, consequence);
    if (!json) return undefined;
    return JSON.parse(json, (key, value) => (key.endsWith('At') ? new Date(value) : value));
  }
}
