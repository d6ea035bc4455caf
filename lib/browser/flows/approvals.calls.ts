import type { ApiConnection } from '../api-connection.js';
import type { ApprovalCalls } from '../calls.types.js';
import { isTransient } from '../passkey.error.js';
import { runCeremony } from '../prompts/run-ceremony.js';
import { pause } from '../waiting.js';
import type { PasskeyApproval } from '../wire.types.js';

const WAIT_MS = 25_000;
const MAX_FAILURES = 5;

type One = { approval: PasskeyApproval };

const pathOf = (id: string, rest = '') => `approvals/${encodeURIComponent(id)}${rest}`;

export function approvalCalls(api: ApiConnection): ApprovalCalls {
  const call = (method: string, path: string, signal?: AbortSignal, waitMs?: number) =>
    api.field<PasskeyApproval>('approval', method, path, { signal, waitMs });

  return {
    listApprovals: () => api.field('approvals', 'GET', 'approvals'),
    getApproval: (id) => call('GET', pathOf(id)),
    async waitForApproval(id, { signal } = {}) {
      for (let failures = 0; ;) {
        try {
          const approval = await call('GET', pathOf(id, `?waitMs=${WAIT_MS}`), signal, WAIT_MS);
          if (approval.status !== 'pending') return approval;
          failures = 0;
        } catch (error) {
          // A long request is the first thing that a proxy or a change of network drops.
          if (!isTransient(error) || ++failures > MAX_FAILURES) throw error;
        }
        await pause(500 * 2 ** failures, signal);
      }
    },
    async confirmApproval(id, options) {
      const ceremony = { ...options, path: pathOf(id, '/confirm'), expect: ['approval'] };
      return (await runCeremony<One>(api, ceremony)).approval;
    },
    denyApproval: (id) => call('POST', pathOf(id, '/deny')),
  };
}
