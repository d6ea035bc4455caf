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

/** The error that says what went wrong. Drizzle's own repeats the statement, and Prisma's names a kind. */
export function driverErrorOf(error: unknown): unknown {
  const chain = chainOf(error);
  const { originalMessage } = chain.at(-1) ?? {};
  if (originalMessage) return new Error(String(originalMessage));
  return chain.findLast((link) => 'stack' in link) ?? error;
}
