/** An ORM's error, and the errors that it wraps, down to the driver's. */
function chainOf(error: unknown): Record<string, unknown>[] {
  const chain: Record<string, unknown>[] = [];
  for (let link = error; link && !chain.includes(Object(link));) {
    const { driverError, meta, parent, cause } = Object(link);
    chain.push(Object(link));
    link = driverError ?? meta?.driverAdapterError ?? meta ?? parent ?? cause;
  }
  return chain;
}

/** The codes are Postgres's SQLSTATE, MySQL's error number and Prisma's own. */
const hasCode = (error: unknown, codes: string[]): boolean =>
  chainOf(error).some(({ code, errno, originalCode }) =>
    [code, errno, originalCode].some((value) => codes.includes(String(value))),
  );

export const isUniqueViolation = (error: unknown): boolean =>
  hasCode(error, ['23505', '1062', 'P2002']) ||
  chainOf(error).some(({ message }) => /UNIQUE constraint failed/.test(String(message)));

/** A deadlock or a serialization failure: nothing was stored, and another try may succeed. */
export const isConflict = (error: unknown): boolean =>
  hasCode(error, ['40P01', '40001', '1213', '1020', 'P2034']);

/** The server takes no writes, so nothing was stored. */
export const isReadOnly = (error: unknown): boolean =>
  hasCode(error, ['25006', '1290', '1792', '1836']);

/** The server or the network has ended the connection. */
export const isEnded = (error: unknown): boolean =>
  hasCode(error, [
    '57P01',
    '57P02',
    '25P03',
    '1927',
    '1317',
    'ECONNRESET',
    'EPIPE',
    'CONNECTION_CLOSED',
  ]);

export const isLockTimeout = (error: unknown): boolean => hasCode(error, ['55P03']);

/** The error that says what went wrong. Drizzle's own repeats the statement, and Prisma's names a kind. */
export function driverErrorOf(error: unknown): unknown {
  const chain = chainOf(error);
  const { originalMessage } = chain.at(-1) ?? {};
  if (originalMessage) return new Error(String(originalMessage));
  return chain.findLast((link) => 'stack' in link) ?? error;
}
