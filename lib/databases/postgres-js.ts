// When a connection is lost in a transaction, postgres.js 3.4 sends the next statement, or its own
// ROLLBACK, to the socket that is gone. That ends the process, or reaches another request's transaction.
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../model/durations.js';
import { isEnded } from '../storage/sql/driver-errors.js';

/** Drizzle's `tx`. */
interface Transaction {
  session: { client: object };
  setTransaction(options: object): Promise<unknown>;
}

const LOST = {
  unsafe() {
    throw new Error('The connection was lost.');
  },
};

/** Runs a transaction of Drizzle's, in which nothing is sent once the connection is lost. */
export function transactionOnPostgresJs<Tx, T>(
  db: { transaction(work: (tx: Tx) => Promise<T>): Promise<T> },
  work: (tx: Tx) => Promise<T>,
  options: object,
): Promise<T> {
  const whole: Promise<T> = db.transaction(async (given) => {
    const tx = given as Tx & Transaction;
    // While `work` runs, only a lost connection makes the driver give up.
    const loss = whole.catch(() => (tx.session.client = LOST));
    try {
      await tx.setTransaction(options);
      return await work(tx);
    } catch (error) {
      // The driver may report a statement's failure before it has seen the socket close.
      if (isEnded(error)) await Promise.race([loss, sleep(SECOND)]);
      throw error;
    } finally {
      // If this function never returns, the driver sends neither COMMIT nor ROLLBACK.
      if (tx.session.client === LOST) await new Promise(() => undefined);
    }
  });
  return whole;
}
