import type { ApiConnection } from '../api-connection.js';
import type { SessionCalls } from '../calls.types.js';
import { orFindOut } from '../lost-answer.js';
import { onReturn } from '../page-events.js';
import { isSignedOut } from '../passkey.error.js';
import type { PasskeySessionAnswer } from '../wire.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { reauthenticate } from './reauthentication.js';

export function sessionCalls(api: ApiConnection): SessionCalls {
  const call = (method: string, path: string) =>
    api.call<PasskeySessionAnswer>(method, path, { expect: ['user', 'session'] });

  /** Notices a user who has signed in by other means than a client, such as the app's own login. */
  async function session(hasBeenAway = false) {
    const { watch, seen } = api;
    const { changes } = watch;
    const answer = await call('GET', 'session').catch((error: unknown) => {
      if (isSignedOut(error)) return null;
      throw error;
    });
    if (changes !== watch.changes) return answer;
    const userId = answer?.user?.id;
    const isOtherUser = userId && seen?.changes === changes && seen.userId !== userId;
    // A visitor who has not been away has signed in on this page, which needs no telling.
    if (isOtherUser && (seen.userId || hasBeenAway)) watch.tell('sign-in', true);
    api.seen = { userId, changes: watch.changes };
    return answer;
  }

  /** A client may have started a session that it cannot send, and must not call that one ended. */
  const checkOnReturn = () =>
    (api.seen?.userId || !api.watch.isSignedIn) && session(true).catch(() => {});

  /** They carry the old token, and their refusal ends nothing. The user stays the one who was seen. */
  function ignoreOpenRequests() {
    if (api.watch.changes++ === api.seen?.changes) api.seen.changes++;
  }

  return {
    session: () => session(),
    refreshSession: oneAtATime(async () => {
      ignoreOpenRequests();
      const answer = await call('POST', 'session/refresh');
      ignoreOpenRequests();
      if (answer.session?.token) await api.token.set(answer.session.token);
      return answer;
    }),
    async signOut() {
      const end = () => api.call('DELETE', 'session');
      await orFindOut(end(), end);
      await api.token.set();
      api.watch.tell('sign-out');
    },
    reauthenticate: (options) => reauthenticate(api, options),
    subscribe(listener) {
      const stopped = new AbortController();
      const stop = api.watch.subscribe(listener);
      onReturn(checkOnReturn, stopped.signal);
      return () => {
        stop();
        stopped.abort();
      };
    },
  };
}
