import type { PasskeySessionEvent } from './calls.types.js';

/** Besides the session's changes: a request needs an approval, or the user's keys or codes changed. */
type Change = PasskeySessionEvent['type'] | 'approval' | 'account';
type Listener = (change: Change, elsewhere: boolean) => void;

export const SESSION_CHANGES: Change[] = ['sign-in', 'sign-out', 'session-ended'];

const listeners = new Set<Listener>();

/** Tells autofill and the elements on this page, whichever client they use. */
export function announce(change: Change, elsewhere = false): void {
  // A copy, because an element that draws itself anew listens anew.
  Array.from(listeners).forEach((listener) => listener(change, elsewhere));
}

export function onChange(changes: Change[], listener: Listener, until: AbortSignal): void {
  const filtered: Listener = (change, elsewhere) =>
    !until.aborted && changes.includes(change) && listener(change, elsewhere);
  listeners.add(filtered);
  until.addEventListener('abort', () => listeners.delete(filtered));
}
