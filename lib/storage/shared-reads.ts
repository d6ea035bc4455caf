// The global one never fires in an app's test that has faked the timers.
import { setImmediate } from 'node:timers';

const MAX_KEYS = 16;

interface Waiter<Row> {
  resolve(row: Row | undefined): void;
  reject(error: unknown): void;
}

/** Who waits for each key. */
type Batch<Row> = Map<string, Waiter<Row>[]>;

/**
 * Sends a tenant's look-ups of one turn of the event loop as one query, in the async context of the
 * first. Nothing is kept: a query is sent only after all that wait for it have asked.
 */
export class SharedReads<Row> {
  private readonly waitingByTenant = new Map<string, Batch<Row>>();

  constructor(
    private readonly read: (keys: string[]) => Promise<Row[]>,
    private readonly keyOf: (row: Row) => string,
  ) {}

  find(key: string, tenant: string): Promise<Row | undefined> {
    const batch = this.batchFor(tenant);
    const waiters = batch.get(key) ?? [];
    batch.set(key, waiters);
    return new Promise((resolve, reject) => waiters.push({ resolve, reject }));
  }

  private batchFor(tenant: string): Batch<Row> {
    const waiting = this.waitingByTenant.get(tenant);
    if (waiting && waiting.size < MAX_KEYS) return waiting;
    const batch: Batch<Row> = new Map();
    this.waitingByTenant.set(tenant, batch);
    setImmediate(() => {
      if (this.waitingByTenant.get(tenant) === batch) this.waitingByTenant.delete(tenant);
      void this.send(batch);
    });
    return batch;
  }

  private async send(batch: Batch<Row>): Promise<void> {
    try {
      const rows = await this.read([...batch.keys()]);
      for (const [key, waiters] of batch) {
        const row = rows.find((candidate) => this.keyOf(candidate) === key);
        // Each request gets objects of its own.
        waiters.forEach(({ resolve }, index) => resolve(index === 0 ? row : structuredClone(row)));
      }
    } catch (error) {
      for (const { reject } of [...batch.values()].flat()) reject(error);
    }
  }
}
