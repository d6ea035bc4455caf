import { WebAuthnAbortService } from '@simplewebauthn/browser';

/** A page may have one WebAuthn request at a time, so all clients on it share this state. */
export const prompts = { open: 0, finished: 0 };

export function abortRequest(): void {
  WebAuthnAbortService.cancelCeremony();
}

/** Aborts autofill, and keeps it away until `ceremony` has settled. */
export async function exclusively<T>(ceremony: () => Promise<T>): Promise<T> {
  prompts.open++;
  abortRequest();
  try {
    return await ceremony();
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
