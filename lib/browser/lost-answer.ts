import { hasCode, type PasskeyError, type PasskeyErrorCode } from './passkey.error.js';

/** These only prepare a change, so nothing is in doubt when their answer is lost. */
const PREPARES = /(challenge|check)$|^reauthenticate|^recovery$/;

/** Whether a request to the app, or to the module's route `path`, may change something. */
export const mayChange = (method = 'GET', path = ''): boolean =>
  !/^(GET|HEAD)$/i.test(method) && !PREPARES.test(path);

/**
 * Whether a refusal may be the answer to a repeat, and say nothing of the first request. Browsers and
 * proxies repeat a request by themselves when its connection drops.
 */
export function mayRefuseRepeat(code: string | undefined, hasFreshProof: boolean): boolean {
  return (
    code === 'ceremony_used' || (hasFreshProof && /^(token_invalid|username_taken)$/.test(code!))
  );
}

/**
 * If `attempt` gets no answer, asks `findOut`, which gives the result if the change was made.
 * `repeatCode` is how the server refuses the same request a second time.
 */
export async function orFindOut<T>(
  attempt: Promise<T>,
  findOut?: () => Promise<T | false | undefined>,
  repeatCode: PasskeyErrorCode = '',
): Promise<T> {
  try {
    return await attempt;
  } catch (error) {
    const isInDoubt = (error as PasskeyError)?.outcomeUnknown || hasCode(error, repeatCode);
    const found = isInDoubt && (await findOut?.().catch(() => undefined));
    if (!found) throw error;
    return found;
  }
}
