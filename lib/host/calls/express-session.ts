// express-session loads a socket's session once, at the handshake. That copy would outlive a sign-out.
import { promisify } from 'node:util';
import type { PasskeyRequest } from '../../model/http.types.js';

/** What express-session puts on a request. */
interface WithSession {
  sessionID?: string;
  sessionStore?: {
    get(id: string, done: (error: unknown, data?: object | null) => void): void;
    createSession?(request: object, data: object): void;
    generate(request: object): void;
  };
}

/** Gives a handshake's snapshot the session as it is stored now, or an empty one if that is gone. */
export async function reloadExpressSession(snapshot: PasskeyRequest): Promise<void> {
  const { sessionID, sessionStore: store } = snapshot as WithSession;
  if (!sessionID || !store?.createSession) return;
  const data = await promisify(store.get)
    .call(store, sessionID)
    .catch((error: { code?: string }) => {
      // That is how a store of files says that there is none.
      if (error?.code !== 'ENOENT') throw error;
    });
  if (data) store.createSession(snapshot, data);
  else store.generate(snapshot);
}
