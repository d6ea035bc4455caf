import type { ApiConnection } from '../api-connection.js';
import { runCeremony } from '../run-ceremony.js';
import type { ApprovalCalls } from '../client.types.js';
import { isTransient } from '../passkey.error.js';
import { pause } from '../pause.js';
import type { PasskeyApproval } from '../wire.types.js';

const WAIT_MS = 25_000;
const MAX_FAILURES = 5;

type One = { approval: PasskeyApproval };

const pathOf = (id: string, rest = '') => `approvals/${encodeURIComponent(id)}${rest}`;

export function approvalCalls(api: ApiConnection): ApprovalCalls {
  const call = async (method: string, path: string, signal?: AbortSignal) =>
    (await api.call<One>(method, path, { signal })).approval;

  return {
    listApprovals: async () =>
      (await api.call<{ approvals: PasskeyApproval[] }>('GET', 'approvals')).approvals,
    getApproval: (id) => call('GET', pathOf(id)),
    async waitForApproval(id, { signal } = {}) {
      for (let failures = 0; ;) {
        try {
          const approval = await call('GET', pathOf(id, `?waitMs=${WAIT_MS}`), signal);
          if (approval.status !== 'pending') return approval;
          failures = 0;
        } catch (error) {
          // A long request is the first thing that a proxy or a change of network drops.
          if (!isTransient(error) || ++failures > MAX_FAILURES) throw error;
        }
        await pause(500 * 2 ** failures, signal);
      }
    },
    confirmApproval: async (id, options) =>
      (await runCeremony<One>(api, { ...options, path: pathOf(id, '/confirm') })).approval,
    denyApproval: (id) => call('POST', pathOf(id, '/deny')),
  };
}
