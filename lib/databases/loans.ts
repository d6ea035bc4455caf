import { isEnded } from '../storage/sql/driver-errors.js';

/** A connection that is ours until it is released or closed. */
export interface Loan {
  /** sql.js saves its file here, so it is awaited. */
  release(): Promise<void> | void;
  /** Absent for SQLite's one connection. */
  close?(): void;
}

/**
 * Gives the connection back, or closes it if it is stuck. After a failover the old connections may
 * never answer, and would fill the pool for good. Closing also rolls back and frees the locks.
 */
export async function borrow<L extends Loan, T>(
  take: () => Promise<L>,
  timeoutMs: number,
  work: (loan: L, close: () => void) => Promise<T>,
): Promise<T> {
  const askedAt = performance.now();
  const loan = await take();
  let isOurs = true;
  let timer: NodeJS.Timeout | undefined;
  const close = () => {
    if (!isOurs || !loan.close) return;
    isOurs = false;
    loan.close();
  };
  try {
    if (performance.now() - askedAt > timeoutMs) throw new Error('The caller stopped waiting.');
    // mysql2 never answers a statement whose connection was closed under it.
    return await new Promise<T>((resolve, reject) => {
      work(loan, close).then(resolve, reject);
      if (!loan.close) return;
      timer = setTimeout(() => {
        close();
        reject(new Error(`no answer in ${timeoutMs} ms`));
      }, timeoutMs);
    });
  } finally {
    clearTimeout(timer);
    if (isOurs) await loan.release();
  }
}

/** For a lone statement. It closes the connection unless the server has merely refused that. */
export function sendAlone<L extends Loan, T>(
  take: () => Promise<L>,
  timeoutMs: number,
  send: (loan: L) => Promise<T>,
): Promise<T> {
  return borrow(take, timeoutMs, (loan, close) =>
    send(loan).catch((error: unknown) => {
      // A server's refusal has a code. After pg's `query_timeout`, the connection is still busy.
      const { code, cause } = Object(error);
      if (!(code ?? cause?.code) || isEnded(error)) close();
      throw error;
    }),
  );
}
