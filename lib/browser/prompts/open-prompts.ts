import { WebAuthnAbortService } from '@simplewebauthn/browser';

/** A page may have one WebAuthn request at a time, so all clients on it share this state. */
export const prompts = { open: 0, finished: 0 };

let latest: AbortController | undefined;

export function abortRequest(): void {
  WebAuthnAbortService.cancelCeremony();
}

/**
 * Aborts autofill, and keeps it away until `ceremony` has settled. `superseded` aborts when a newer
 * ceremony begins, so that a slow old one cannot close the new one's prompt.
 */
export async function exclusively<T>(ceremony: (superseded: AbortSignal) => Promise<T>) {
  prompts.open++;
  latest?.abort();
  abortRequest();
  try {
    return await ceremony((latest = new AbortController()).signal);
  } finally {
    prompts.open--;
    prompts.finished++;
  }
}

/** Gives a function that says whether any ceremony has been under way since this call. */
export function watchPrompts(): () => boolean {
  const { finished } = prompts;
  return () => prompts.open > 0 || prompts.finished !== finished;
}
