import { setTimeout as sleep } from 'node:timers/promises';
import type { PasskeyDatabase } from './database.port.js';

const POLL_MS = 5;
const BUSY = Symbol('a transaction of the app is open');

/** The end of the queue for each SQLite connection. Two modules may share one. */
const queues = new WeakMap<object, Promise<unknown>>();

/** SQLite has one connection, so a statement beside an open transaction would share its fate. */
export class SqliteQueue {
  constructor(
    private readonly port: PasskeyDatabase,
    private readonly timeoutMs: number,
  ) {}

  read<T>(run: () => Promise<T>): Promise<T> {
    const { client = this.port } = this.port;
    const result = (queues.get(client) ?? Promise.resolve()).then(run);
    queues.set(
      client,
      Promise.allSettled([result]).then(() => undefined),
    );
    return result;
  }

  /** Also waits for the app's transaction. It waits outside the queue, as that one may need a read. */
  async write<T>(run: () => Promise<T>, checkTime: () => void): Promise<T> {
    const { port, timeoutMs } = this;
    if (!port.tryWrite) return this.read(run);
    const askedAt = performance.now();
    for (;;) {
      const result = await this.read<T | typeof BUSY>(
        async () =>
          port.tryWrite!(run, { waitedMs: performance.now() - askedAt, timeoutMs }) ?? BUSY,
      );
      if (result !== BUSY) return result;
      await sleep(POLL_MS);
      checkTime();
    }
  }
}
