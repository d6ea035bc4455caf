import type { ApiConnection } from '../api-connection.js';
import type { ApprovalCalls } from '../calls.types.js';
import { orFindOut } from '../lost-answer.js';
import { isTransient } from '../passkey.error.js';
import { runCeremony } from '../prompts/run-ceremony.js';
import { pause } from '../waiting.js';
import type { PasskeyApproval } from '../wire.types.js';
import { oneAtATime } from './one-at-a-time.js';

const WAIT_MS = 25_000;
const MAX_FAILURES = 5;

type One = { approval: PasskeyApproval };

const pathOf = (id: string, rest = '') => `approvals/${encodeURIComponent(id)}${rest}`;

export function approvalCalls(api: ApiConnection): ApprovalCalls {
  const call = (method: string, path: string, signal?: AbortSignal, waitMs?: number) =>
    api.field<PasskeyApproval>('approval', method, path, { signal, waitMs });

  async function ifStatus(id: string, ...statuses: PasskeyApproval['status'][]) {
    const approval = await call('GET', pathOf(id));
    return statuses.includes(approval.status) && approval;
  }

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
    confirmApproval: oneAtATime(async (id, options) => {
      const findOut = () =>
        ifStatus(id, 'approved', 'used').then((approval) => approval && { approval });
      const ceremony = { ...options, path: pathOf(id, '/confirm'), expect: ['approval'], findOut };
      return (await runCeremony<One>(api, ceremony)).approval;
    }),
    denyApproval: oneAtATime((id) =>
      orFindOut(
        call('POST', pathOf(id, '/deny')),
        () => ifStatus(id, 'denied'),
        'approval_not_pending',
      ),
    ),
  };
}
