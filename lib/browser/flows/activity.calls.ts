import type { ApiConnection } from '../api-connection.js';
import type { ActivityCalls } from '../calls.types.js';
import { orFindOut } from '../lost-answer.js';
import { announce } from '../page-events.js';
import { PasskeyError } from '../passkey.error.js';
import type { PasskeyProofOptions } from '../prompt.types.js';
import type { PasskeyListedSession } from '../wire.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { withReauthentication } from './reauthentication.js';

export function activityCalls(api: ApiConnection): ActivityCalls {
  const listSessions = () => api.field<PasskeyListedSession[]>('sessions', 'GET', 'sessions');

  async function end(path: string, options?: PasskeyProofOptions, isDone?: () => Promise<boolean>) {
    await withReauthentication(api, options, (headers) =>
      orFindOut<unknown>(api.call('DELETE', path, { headers }), isDone),
    );
    announce('account');
  }

  return {
    listSessions,
    endSession: oneAtATime(async (id, options) => {
      // With no id, the path would be that of the route that ends them all.
      if (!/[^.]/.test(id ?? '')) throw new PasskeyError('session_not_found');
      const isGone = async () => (await listSessions()).every((session) => session.id !== id);
      await end(`sessions/${encodeURIComponent(id)}`, options, isGone);
    }),
    // The app may have sessions that we cannot list, so the list cannot tell whether this was done.
    endOtherSessions: oneAtATime((options) => end('sessions', options)),
    listActivity({ before, limit } = {}) {
      const query = Object.entries({ before, limit })
        .map(([name, value]) => value != null && `${name}=${encodeURIComponent(value)}`)
        .filter(Boolean);
      return api.call('GET', `activity?${query.join('&')}`, { expect: ['events'] });
    },
  };
}
