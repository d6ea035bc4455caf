function driverErrorOf(error: unknown): { code?: unknown; message?: unknown } {
  return Object(Object(error).driverError ?? error);
}

export function isUniqueViolation(error: unknown): boolean {
  const { code, message } = driverErrorOf(error);
  return (
    code === '23505' || code === 'ER_DUP_ENTRY' || /UNIQUE constraint failed/.test(String(message))
  );
}

export function isDeadlock(error: unknown): boolean {
  const { code } = driverErrorOf(error);
  return code === '40P01' || code === 'ER_LOCK_DEADLOCK';
}
