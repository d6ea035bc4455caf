import type { ApiConnection, ExtraHeaders, Refusal } from '../api-connection.js';
import type { ApprovalCalls, PasskeyClient } from '../client.types.js';
import { announce } from '../page-events.js';
import { PasskeyError } from '../passkey.error.js';
import { proveIdentity } from './reauthentication.js';

export function guardedFetch(api: ApiConnection, approvals: ApprovalCalls): PasskeyClient['fetch'] {
  return async (address, { onApproval, ...init } = {}) => {
    const url = String(address);
    const signal = init.signal ?? undefined;
    // Another server's 403 must not lead to a prompt, or be answered with a token.
    if (!api.owns(url)) return api.send(url, init);

    let proof: ExtraHeaders | undefined;
    async function send(headers?: ExtraHeaders): Promise<Response> {
      // A token stays unspent when an approval is missing too, but it may expire during the wait.
      const response = await api.send(url, init, { ...headers, ...proof });
      if (!(await refusalOf(response, proof ? 'token_invalid' : 'reauthentication_required')))
        return response;
      proof = await proveIdentity(api, signal);
      return proof ? api.send(url, init, { ...headers, ...proof }) : response;
    }

    const response = await send();
    const approval = (await refusalOf(response, 'approval_required'))?.approval;
    if (!approval) return response;

    const { id } = approval;
    const decisions = {
      confirm: approvals.confirmApproval,
      deny: approvals.denyApproval,
      wait: approvals.waitForApproval,
    };
    const choice = onApproval ? await onApproval(approval) : 'confirm';
    if (choice === 'wait') announce('approval');
    const { status } = await decisions[choice](id, { signal });
    if (status === 'denied' || status === 'expired') throw new PasskeyError(`approval_${status}`);
    return send({ 'Passkey-Approval': id });
  };
}

async function refusalOf(response: Response, errorCode: string): Promise<Refusal | undefined> {
  if (response.status !== 403) return;
  const body = response.clone().json() as Promise<Refusal | null>;
  const refusal = await body.catch(() => null);
  return refusal?.errorCode === errorCode ? refusal : undefined;
}
