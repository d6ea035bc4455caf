import { ApiConnection } from './api-connection.js';
import type { PasskeyClient, PasskeyClientOptions } from './client.types.js';
import { approvalCalls } from './flows/approvals.calls.js';
import { credentialCalls } from './flows/credentials.calls.js';
import { guardedFetch } from './flows/guarded-fetch.js';
import { recoveryCalls } from './flows/recovery.calls.js';
import { sessionCalls } from './flows/session.calls.js';
import { signInCalls } from './flows/sign-in.calls.js';
import { sendSignals } from './send-signals.js';

/** Touches no browser API until a call is made, so it can be created during server rendering. */
export function createPasskeyClient(options: PasskeyClientOptions = {}): PasskeyClient {
  const api = new ApiConnection(options);
  const signIn = signInCalls(api);
  const approvals = approvalCalls(api);
  return {
    ...signIn,
    ...sessionCalls(api),
    ...credentialCalls(api),
    ...recoveryCalls(api, signIn),
    ...approvals,
    fetch: guardedFetch(api, approvals),
    sendSignals,
  };
}
