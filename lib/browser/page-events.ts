import type { PasskeySessionEvent } from './calls.types.js';

/** Besides the session's changes: a request needs an approval, the account changed, or its codes did. */
type Change = PasskeySessionEvent['type'] | 'approval' | 'account' | 'codes';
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

/** One return to a tab fires several events. */
const TOGETHER_MS = 50;

/** Calls `listener` when the user comes back to this tab or window, or the network does. */
export function onReturn(listener: () => unknown, signal: AbortSignal): void {
  if (!globalThis.document) return;
  let timer: ReturnType<typeof setTimeout>;
  const soon = () => {
    clearTimeout(timer);
    timer = setTimeout(() => document.hidden || signal.aborted || listener(), TOGETHER_MS);
  };
  document.addEventListener('visibilitychange', soon, { signal });
  for (const type of ['focus', 'online']) addEventListener(type, soon, { signal });
}
