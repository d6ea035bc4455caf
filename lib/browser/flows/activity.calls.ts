import type { ApiConnection } from '../api-connection.js';
import type { ActivityCalls } from '../calls.types.js';
import { orFindOut } from '../lost-answer.js';
import { announce } from '../page-events.js';
import { hasCode, PasskeyError } from '../passkey.error.js';
import type { PasskeyProofOptions } from '../prompt.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { withReauthentication } from './reauthentication.js';

export function activityCalls(api: ApiConnection): ActivityCalls {
  async function end(path: string, options?: PasskeyProofOptions, mayRepeat = false) {
    await withReauthentication(api, options, (headers) => {
      const send = () => api.call('DELETE', path, { headers }).then(() => true);
      const isEnded = async () =>
        mayRepeat && send().catch((error) => hasCode(error, 'session_not_found'));
      return orFindOut(send(), isEnded);
    });
    announce('account');
  }

  return {
    listSessions: () => api.field('sessions', 'GET', 'sessions'),
    endSession: oneAtATime(async (id, options) => {
      // With no id, the path would be that of the route that ends them all.
      if (!/[^.]/.test(id ?? '')) throw new PasskeyError('session_not_found');
      await end(`sessions/${encodeURIComponent(id)}`, options, true);
    }),
    // A repeat would end sessions that began since, and no list shows all of the app's.
    endOtherSessions: oneAtATime((options) => end('sessions', options)),
    listActivity({ before, limit } = {}) {
      const query = Object.entries({ before, limit })
        .map(([name, value]) => value != null && `${name}=${encodeURIComponent(value)}`)
        .filter(Boolean);
      return api.call('GET', `activity?${query.join('&')}`, { expect: ['events'] });
    },
  };
}
