import type { PasskeyError } from '../passkey.error.js';
import type { PromptMode } from './webauthn.js';

/** Nobody reads and closes a prompt this fast. */
const AT_ONCE_MS = 1000;

/** Whether the user has pressed something in the last few seconds. */
export const hasActivation = () => globalThis.navigator?.userActivation?.isActive;

/**
 * Immediate UI, a frame of another origin and Safari before 17.4 open a prompt only just after a
 * press, and otherwise answer as if the user had cancelled. Call this as a prompt opens. It gives a
 * function that says whether the prompt failed for want of a press.
 */
export function watchActivation(mode?: PromptMode): (error: unknown) => boolean {
  const { self, top, navigator } = globalThis;
  const isFramed = top && top !== self;
  const isStrict = mode ? mode === 'immediate' : isFramed || /Apple/.test(navigator?.vendor);
  const lacksIt = isStrict && !hasActivation();
  const openedAt = Date.now();
  return (error) =>
    !!lacksIt &&
    ((error as PasskeyError).cause as Error)?.name === 'NotAllowedError' &&
    Date.now() - openedAt < AT_ONCE_MS;
}
