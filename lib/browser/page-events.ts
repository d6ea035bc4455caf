/** A session began or ended, or a request needs an approval. */
type Change = 'sign-in' | 'sign-out' | 'approval';

const listeners = new Set<(change: Change) => void>();

/** Tells autofill and the elements on this page, whichever client they use. */
export function announce(change: Change): void {
  listeners.forEach((listener) => listener(change));
}

export function onChange(change: Change, listener: () => void, until: AbortSignal): void {
  const filtered = (announced: Change) => announced === change && listener();
  listeners.add(filtered);
  until.addEventListener('abort', () => listeners.delete(filtered));
}
