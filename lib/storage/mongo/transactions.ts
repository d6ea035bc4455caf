// Where SQL waits for a lock, MongoDB aborts the later transaction at once, and that must run again.
import { setTimeout as sleep } from 'node:timers/promises';
import type { MongoConnection, Session } from './driver.types.js';

const MAX_PAUSE_MS = 50;
const NO_SUCH_TRANSACTION = 251;
/** A failover ends a transaction once. One that is gone again and again was aborted by app code. */
const MAX_LOST = 3;

export const CONSISTENCY = {
  readPreference: 'primary',
  // The driver fills in from the client what is not set here, and knows the journal by both names.
  writeConcern: { w: 'majority', journal: true, j: true },
};

const endedByApp = () =>
  new Error(
    'The transaction has ended early. Let the users port throw every database error, and neither commit nor abort the session.',
  );

/** The driver would send a command of a session that has left its transaction as a lone write. */
export function checkOpen(session: Session): void {
  if (!session.inTransaction()) throw endedByApp();
}

/** Whether nothing was stored, and another try of the whole transaction may succeed. */
export const isTransient = (error: unknown): boolean =>
  Object(error).hasErrorLabel?.('TransientTransactionError') === true;

/** Mongoose wraps the driver's error if the schema gives `unique` a message. */
export const isDuplicateKey = (error: unknown): boolean =>
  [error, Object(error).cause].some((each) => Object(each).code === 11000);

/** Runs `work` until it is stored, or `checkTime` says that the caller has given up. */
export async function runTransaction<T>(
  connection: MongoConnection,
  work: (session: Session) => Promise<T>,
  { checkTime, timeoutMs }: { checkTime: () => void; timeoutMs: number },
): Promise<T> {
  const inTime = async (session: Session) => {
    checkTime();
    const result = await work(session);
    checkTime();
    checkOpen(session);
    return result;
  };
  for (let tries = 1, lost = 0; ; tries++) {
    try {
      return await tryOnce(connection, inTime, timeoutMs);
    } catch (error) {
      if (!isTransient(error)) throw error;
      if (Object(error).code === NO_SUCH_TRANSACTION && ++lost > MAX_LOST) throw endedByApp();
    }
    // At random, so that those who collided do not collide again.
    await sleep(Math.random() * Math.min(2 ** tries, MAX_PAUSE_MS));
  }
}

/**
 * The driver sees to the commit, and repeats one whose answer was lost. It is not told why `work`
 * failed: its own pauses grow so long that whoever has waited longest would keep losing.
 */
async function tryOnce<T>(
  connection: MongoConnection,
  work: (session: Session) => Promise<T>,
  maxCommitTimeMS: number,
): Promise<T> {
  let result!: T;
  let failure: unknown;
  const attempt = async (session: Session) => {
    result = await work(session).catch((error) => {
      failure = error;
      throw new Error('The transaction is given up.');
    });
  };
  const options = { ...CONSISTENCY, readConcern: { level: 'snapshot' }, maxCommitTimeMS };
  await connection.transaction(attempt, options).catch((error) => Promise.reject(failure ?? error));
  return result;
}
