import { withDeadline } from '../model/store-failure.js';
import type { PasskeyDatabase } from './database.port.js';

/** A pool's queue has no way out, so a long hang would fill memory. Beyond this, calls fail at once. */
const MAX_OVERDUE = 100;

/** The end of the queue for each SQLite connection. Two modules may share one. */
const queues = new WeakMap<object, Promise<unknown>>();

/** Bounds how long a call to the database may take, and how many may hang. */
export class Deadlines {
  /** Calls that timed out and have yet to end. */
  private overdue = 0;

  constructor(
    private readonly port: PasskeyDatabase,
    private readonly timeoutMs: number,
  ) {}

  /** `call` asks `checkTime()` before it commits, so that a caller who gave up changes nothing. */
  async within<T>(call: (checkTime: () => void) => Promise<T>): Promise<T> {
    if (this.overdue >= MAX_OVERDUE) {
      throw new Error(`${this.overdue} calls that timed out are still waiting for a connection`);
    }
    let hasEnded = false;
    let isAbandoned = false;
    const checkTime = () => {
      if (isAbandoned) throw new Error('The caller stopped waiting.');
    };
    const run = async () => {
      try {
        checkTime();
        return await call(checkTime);
      } finally {
        hasEnded = true;
        if (isAbandoned) this.overdue--;
      }
    };
    try {
      return await withDeadline(this.inTurn(run), this.timeoutMs);
    } finally {
      isAbandoned = true;
      if (!hasEnded) this.overdue++;
    }
  }

  /** SQLite has one connection, so a statement beside an open transaction would share its fate. */
  private inTurn<T>(run: () => Promise<T>): Promise<T> {
    const { dialect, client = this.port } = this.port;
    if (dialect !== 'sqlite') return run();
    const result = (queues.get(client) ?? Promise.resolve()).then(run);
    queues.set(
      client,
      Promise.allSettled([result]).then(() => undefined),
    );
    return result;
  }
}
