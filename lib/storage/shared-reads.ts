// The global one never fires in an app's test that has faked the timers.
import { setImmediate } from 'node:timers';

/** Few sizes make few statements, each of which Postgres plans once. */
const SIZES = [1, 4, 16];
const MAX_KEYS = SIZES.at(-1)!;

interface Waiter<Row> {
  resolve(row: Row | undefined): void;
  reject(error: unknown): void;
}

/**
 * Sends the look-ups of one turn of the event loop as one query. Nothing is kept: a query is sent
 * only after all that wait for it have asked, so none sees the past.
 */
export class SharedReads<Row> {
  private waiting?: Map<string, Waiter<Row>[]>;

  /** `read` gets a list of placeholders for `IN (…)`, and their values. */
  constructor(
    private readonly read: (list: string, keys: Record<string, string>) => Promise<Row[]>,
    private readonly keyOf: (row: Row) => string,
  ) {}

  find(key: string): Promise<Row | undefined> {
    if (!this.waiting || this.waiting.size === MAX_KEYS) {
      const batch = (this.waiting = new Map());
      setImmediate(() => void this.send(batch));
    }
    const waiters = this.waiting.get(key) ?? [];
    this.waiting.set(key, waiters);
    return new Promise((resolve, reject) => waiters.push({ resolve, reject }));
  }

  private async send(batch: Map<string, Waiter<Row>[]>): Promise<void> {
    if (this.waiting === batch) this.waiting = undefined;
    const asked = [...batch.keys()];
    const length = SIZES.find((size) => size >= asked.length)!;
    const keys = Array.from({ length }, (_, index) => [`key${index}`, asked[index] ?? ''] as const);
    try {
      const list = keys.map(([name]) => `:${name}`).join(', ');
      const rows = await this.read(list, Object.fromEntries(keys));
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
