import type { ApiConnection, ExtraHeaders } from '../api-connection.js';
import type { ApprovalCalls, GuardedCalls, PasskeyRequestOptions } from '../calls.types.js';
import { announce } from '../page-events.js';
import { PasskeyError } from '../passkey.error.js';
import { readRefusal, type HeaderReader, type Refusal } from '../refusal.js';
import { proveIdentity } from './reauthentication.js';

/** What fetch, axios and Angular's HttpClient resolve to or throw. */
interface Outcome {
  response?: Outcome;
  status?: number;
  headers?: HeaderReader;
  clone?(): Response;
  data?: unknown;
  error?: unknown;
}

export function guardedCalls(api: ApiConnection, approvals: ApprovalCalls): GuardedCalls {
  async function sendOnce<T>(send: () => Promise<T>) {
    const noticeEnd = await api.watchForEnd();
    const result = send();
    const refusal = await refusalOf(await result.catch((error: unknown) => error));
    await noticeEnd(refusal.code);
    // The browser has sent it twice, or another tab was first. Either way, it must not look like a failure.
    if (refusal.code === 'approval_used') throw new PasskeyError('approval_used', { status: 409 });
    return { ...refusal, result };
  }

  async function decide(id: string, { approval }: Refusal, options: PasskeyRequestOptions) {
    const { onApproval, onPrompt, signal } = options;
    const decisions = {
      confirm: approvals.confirmApproval,
      deny: approvals.denyApproval,
      wait: approvals.waitForApproval,
    };
    const choice = onApproval
      ? await onApproval(approval ?? (await approvals.getApproval(id)))
      : 'confirm';
    if (choice === 'wait') announce('approval');
    const { status } = await decisions[choice](id, { signal, onPrompt });
    if (status === 'denied' || status === 'expired') throw new PasskeyError(`approval_${status}`);
  }

  async function withProofs<T>(
    send: (headers: ExtraHeaders) => Promise<T>,
    options: PasskeyRequestOptions,
  ): Promise<T> {
    let proof: ExtraHeaders | undefined;
    let methods: Refusal['methods'];
    async function attempt(headers?: ExtraHeaders) {
      const sendNow = () => sendOnce(() => send({ ...headers, ...proof }));
      const sent = await sendNow();
      // A token stays unspent when an approval is missing too, but it may expire during the wait.
      if (sent.code !== (proof ? 'token_invalid' : 'reauthentication_required')) return sent;
      proof = await proveIdentity(api, (methods = sent.methods ?? methods), options);
      return proof ? sendNow() : sent;
    }

    const first = await attempt();
    if (first.code !== 'approval_required' || !first.approvalId) return first.result;
    await decide(first.approvalId, first, options);
    return (await attempt({ 'Passkey-Approval': first.approvalId })).result;
  }

  // Both ask `owns` first: another server's 403 must not lead to a prompt, or be answered with a
  // token.
  return {
    async fetch(address, { onApproval, onPrompt, askPassword, ...init } = {}) {
      const url = String(address);
      const send = (headers?: ExtraHeaders) => api.send(url, init, headers);
      const options = { onApproval, onPrompt, askPassword, signal: init.signal ?? undefined };
      return api.owns(url) ? withProofs(send, options) : send();
    },
    async request(url, send, options = {}) {
      if (!api.owns(String(url))) return send({});
      return withProofs(
        async (proofs) => send({ ...(await api.sessionHeaders()), ...proofs }),
        options,
      );
    },
  };
}

async function refusalOf(outcome: unknown): Promise<Refusal> {
  const response = (Object(outcome) as Outcome).response ?? (Object(outcome) as Outcome);
  const { status, headers } = response;
  // The body of any other answer may be large or endless, so it is left unread.
  if (![401, 403, 409].includes(status!)) return readRefusal(headers, undefined);
  const readJson = async () => response.clone?.().json() ?? response.data ?? response.error;
  return readRefusal(headers, await readJson().catch(() => null));
}
