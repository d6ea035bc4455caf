import { withDeadline } from '../model/store-failure.js';

/** A pool's queue has no way out, so a long hang would fill memory. Beyond this, calls fail at once. */
const MAX_OVERDUE = 100;

/** Bounds how long a call to the database may take, and how many may hang. */
export class Deadlines {
  /** Calls that timed out and have yet to end. */
  private overdue = 0;

  constructor(private readonly timeoutMs: number) {}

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
    const result = call(checkTime).finally(() => {
      hasEnded = true;
      if (isAbandoned) this.overdue--;
    });
    try {
      return await withDeadline(result, this.timeoutMs);
    } finally {
      isAbandoned = true;
      if (!hasEnded) this.overdue++;
    }
  }
}
