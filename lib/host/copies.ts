import { logger } from '../model/logger.js';

/** One value for all the copies of this package in a process. Later releases must keep its shape. */
export function sharedByCopies<T>(name: string, initial: T): T {
  const all = globalThis as Record<symbol, T | undefined>;
  return (all[Symbol.for(`nestjs-passkeys ${name}`)] ??= initial);
}

const copies = sharedByCopies('copies', { count: 0 });
copies.count++;

export function reportCopies(): void {
  if (copies.count === 1) return;
  logger.error(
    `${copies.count} copies of nestjs-passkeys are loaded, and the guards and decorators of one may refuse calls that another has let in. Find the duplicate with \`npm ls nestjs-passkeys\`, and remove it.`,
  );
}
