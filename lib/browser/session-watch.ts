import type { PasskeySessionEvent } from './calls.types.js';
import { announce, SESSION_CHANGES } from './page-events.js';

type Listener = (event: PasskeySessionEvent) => void;

const shared = new Map<string, SessionWatch>();

/** What is known of one session, and who wants to hear when that changes. */
export class SessionWatch {
  /** Unknown until the server has said. */
  isSignedIn?: boolean;
  /** Counts changes, so that a late answer about an earlier session is ignored. */
  changes = 0;
  readonly #listeners = new Set<Listener>();
  readonly #tabs?: BroadcastChannel;

  /** The one watch of all clients and tabs that have the same session with the server at `url`. */
  static sharedFor(url: string): SessionWatch {
    if (!shared.has(url)) shared.set(url, new SessionWatch(`nestjs-passkeys ${url}`));
    return shared.get(url)!;
  }

  constructor(channel?: string) {
    if (!channel || !globalThis.BroadcastChannel) return;
    this.#tabs = new BroadcastChannel(channel);
    this.#tabs.onmessage = ({ data }) => {
      if (SESSION_CHANGES.includes(data)) this.tell(data, true);
      else if (data === 'codes') announce(data, true);
    };
  }

  /** Another tab may still be showing the codes that these replace. */
  tellOfNewCodes(): void {
    this.#tabs?.postMessage('codes');
    announce('codes');
    announce('account');
  }

  subscribe(listener: Listener): () => void {
    const own: Listener = (event) => this.#listeners.has(own) && listener(event);
    this.#listeners.add(own);
    return () => void this.#listeners.delete(own);
  }

  tell(type: PasskeySessionEvent['type'], elsewhere = false): void {
    this.changes++;
    // A sign-up need not start a session.
    this.isSignedIn = type === 'sign-in' ? undefined : false;
    if (!elsewhere) this.#tabs?.postMessage(type);
    announce(type, elsewhere);
    // In a later task, once the caller has had its answer and kept any token for `headers`.
    this.#listeners.forEach((listener) => setTimeout(() => listener({ type, elsewhere })));
  }
}
