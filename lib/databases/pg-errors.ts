import type { EventEmitter } from 'node:events';

const watched = new WeakSet<EventEmitter>();

function ignoreErrors(emitter: EventEmitter): boolean {
  if (watched.has(emitter)) return false;
  watched.add(emitter.on('error', () => undefined));
  return true;
}

/**
 * When the server ends a connection between two statements, pg emits an error, and with no listener
 * that ends the process. With one, only the next statement fails.
 */
export function surviveLostConnections(pool: EventEmitter | undefined): void {
  if (pool && ignoreErrors(pool)) pool.on('acquire', ignoreErrors);
}
