import { ApiConnection } from './api-connection.js';
import type { PasskeyClient, PasskeyClientOptions } from './client.types.js';
import { activityCalls } from './flows/activity.calls.js';
import { approvalCalls } from './flows/approvals.calls.js';
import { credentialCalls } from './flows/credentials.calls.js';
import { emailCalls } from './flows/email.calls.js';
import { guardedCalls } from './flows/guarded.calls.js';
import { linkCalls } from './flows/link.calls.js';
import { recoveryCalls } from './flows/recovery.calls.js';
import { sessionCalls } from './flows/session.calls.js';
import { signInCalls } from './flows/sign-in.calls.js';
import { canPrompt } from './prompts/run-ceremony.js';
import { sendSignals } from './send-signals.js';

/**
 * Touches no browser API until a call is made, so it can be created during server rendering.
 * `Fields` types what your sessions port adds to a sign-in's answer.
 */
export function createPasskeyClient<Fields = unknown>(
  options: PasskeyClientOptions = {},
): PasskeyClient<Fields> {
  const api = new ApiConnection(options);
  const signIn = signInCalls(api);
  const approvals = approvalCalls(api);
  const client: PasskeyClient = {
    ...signIn,
    ...sessionCalls(api),
    ...credentialCalls(api),
    ...recoveryCalls(api, signIn),
    ...emailCalls(api),
    ...linkCalls(api),
    ...approvals,
    ...activityCalls(api),
    ...guardedCalls(api, approvals),
    canPrompt: () => canPrompt(api),
    sendSignals,
  };
  return client as PasskeyClient<Fields>;
}
