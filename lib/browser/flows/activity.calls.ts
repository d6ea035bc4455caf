import type { ApiConnection } from '../api-connection.js';
import type { ActivityCalls } from '../calls.types.js';
import { announce } from '../page-events.js';
import { PasskeyError } from '../passkey.error.js';
import type { PasskeyProofOptions } from '../prompt.types.js';
import { withReauthentication } from './reauthentication.js';

export function activityCalls(api: ApiConnection): ActivityCalls {
  async function end(path: string, options?: PasskeyProofOptions): Promise<void> {
    await withReauthentication(api, options, (headers) => api.call('DELETE', path, { headers }));
    announce('account');
  }

  return {
    listSessions: () => api.field('sessions', 'GET', 'sessions'),
    async endSession(id, options) {
      // With no id, the path would be that of the route that ends them all.
      if (!/[^.]/.test(id ?? '')) throw new PasskeyError('session_not_found');
      await end(`sessions/${encodeURIComponent(id)}`, options);
    },
    endOtherSessions: (options) => end('sessions', options),
    listActivity({ before, limit } = {}) {
      const query = Object.entries({ before, limit })
        .map(([name, value]) => value != null && `${name}=${encodeURIComponent(value)}`)
        .filter(Boolean);
      return api.call('GET', `activity?${query.join('&')}`, { expect: ['events'] });
    },
  };
}
