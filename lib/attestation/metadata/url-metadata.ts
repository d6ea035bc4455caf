import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, HOUR, MINUTE, SECOND } from '../../model/durations.js';
import type { MetadataSettings } from '../../options/metadata.options.js';
import { keyOf } from '../../storage/keys.js';
import type { MetadataStore, Schedule, Validators } from '../../storage/metadata.store.js';
import { download, DownloadError } from './download.js';
import { MetadataCache } from './metadata-cache.js';

const RETRY_MS = 3 * HOUR;
const MAX_WAIT_MS = 7 * DAY;
const POLL_MS = 200;

/** The database has logged its fault. Without the table, each instance looks after itself. */
const ignore = () => undefined;

/** A blob from a server. One instance asks for all, and leaves the blob in the database. */
export class UrlMetadata extends MetadataCache {
  private readonly key: string;
  /** How long the other instances leave the server to the one that is asking. */
  private readonly turnMs: number;
  private validators?: Validators;
  /** The `fetchedAt` of the stored blob that we last looked at. */
  private seenAt?: number;
  /** This instance's own schedule, which holds even where the table fails. */
  private dueAt = 0;

  constructor(
    private readonly url: string,
    settings: MetadataSettings,
    private readonly store: MetadataStore,
  ) {
    super(settings);
    // Mending `signer` or `roots` starts afresh, without the wait that their fault caused.
    const roots = settings.roots.map(({ fingerprint256 }) => fingerprint256).toSorted();
    this.key = keyOf('metadata', url, settings.signer, ...roots);
    this.turnMs = settings.timeoutMs + 5 * SECOND;
  }

  async start(): Promise<void> {
    void this.refresh();
  }

  protected async update(): Promise<void> {
    const { signal } = this.stopping;
    const deadline = Date.now() + this.turnMs;
    while (!signal.aborted) {
      const schedule = await this.store.scheduleOf(this.key).catch(ignore);
      if (schedule?.fetchedAt && schedule.fetchedAt !== this.seenAt) await this.adoptStored();
      if (await this.takeTurn(schedule)) return this.ask(schedule);
      // With nothing to serve, wait for the instance that is asking now.
      const mayComeSoon =
        schedule !== undefined && (schedule?.nextAttemptAt ?? 0) <= Date.now() + this.turnMs;
      if (this.blob || !mayComeSoon || Date.now() >= deadline) return;
      await sleep(POLL_MS, undefined, { signal }).catch(ignore);
    }
  }

  private async adoptStored(): Promise<void> {
    const stored = await this.store.read(this.key).catch(ignore);
    if (!stored) return;
    this.seenAt = stored.fetchedAt;
    try {
      this.adopt(stored.blob, Math.min(stored.fetchedAt, Date.now()));
      this.validators = stored.validators;
    } catch (error) {
      this.report('the database', error as Error);
    }
  }

  /** `schedule` is `null` before anyone has asked, and `undefined` if the table cannot be read. */
  private async takeTurn(schedule: Schedule | null | undefined): Promise<boolean> {
    const now = Date.now();
    if (schedule !== null && now < this.dueAt) return false;
    if (schedule === undefined) return true;
    if (schedule) {
      const waitMs = schedule.nextAttemptAt - now;
      // A wait longer than any that we set comes from a wrong clock, or an earlier `refreshMs`.
      const isDue = waitMs <= 0 || waitMs > Math.max(this.settings.refreshMs, MAX_WAIT_MS) + HOUR;
      const isStoredUseless = schedule.fetchedAt !== null && !this.blob;
      if (!isDue && !isStoredUseless) return false;
    }
    return this.store.claim(this.key, schedule, now + this.turnMs).catch(() => true);
  }

  private async ask(schedule: Schedule | null | undefined): Promise<void> {
    const isFirst = !schedule && !this.blob && this.dueAt === 0;
    // If the table lacks our blob, a 304 would leave the other instances without it.
    const isShared = schedule === undefined || schedule?.fetchedAt === this.seenAt;
    const held =
      this.blob && isShared ? { ...this.validators, serial: this.blob.serial } : undefined;
    try {
      const fresh = await this.inTime((signal) => download(this.url, held, signal));
      const fetchedAt = Date.now();
      if (fresh) this.adopt(fresh.blob, fetchedAt);
      this.dueAt = fetchedAt + this.settings.refreshMs;
      if (fresh) {
        [this.validators, this.seenAt] = [fresh.validators, fetchedAt];
        const stored = { ...fresh, fetchedAt, nextAttemptAt: this.dueAt };
        return await this.store.keep(this.key, stored).catch(ignore);
      }
    } catch (error) {
      this.report('`attestation.metadata.url`', error as Error);
      this.dueAt = Date.now() + this.waitAfter(error, isFirst);
    }
    await this.store.postpone(this.key, this.dueAt).catch(ignore);
  }

  private waitAfter(error: unknown, isFirst: boolean): number {
    if (error instanceof DownloadError && error.waitMs !== undefined) {
      return Math.min(Math.max(error.waitMs, RETRY_MS), MAX_WAIT_MS);
    }
    if (this.stopping.signal.aborted) return 0;
    // One hiccup at the very first boot should not hold registration up for hours.
    return Math.min(isFirst ? MINUTE : RETRY_MS, this.settings.refreshMs);
  }
}
