import type { PasskeyAuthenticator } from './authenticator.types.js';
import type {
  ActivityCalls,
  ApprovalCalls,
  CredentialCalls,
  EmailCalls,
  GuardedCalls,
  LinkCalls,
  RecoveryCalls,
  SessionCalls,
  SignInCalls,
} from './calls.types.js';
import type { AskPassword } from './prompt.types.js';
import type { PasskeySignals } from './wire.types.js';

type HeaderValues = Record<string, string>;

/** Such as `localStorage`, or React Native's secure stores. */
export interface PasskeyStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

export interface PasskeyClientOptions {
  /** Where the module's routes are. Defaults to `/passkeys`, or to the folder of client.js. */
  baseUrl?: string;
  /** With `'token'`, the client keeps the session's token and sends it as a bearer. */
  delivery?: 'cookie' | 'token';
  /** Where token delivery keeps its token. Without it, that is in memory and a reload forgets it. */
  storage?: PasskeyStorage;
  /** In place of the browser's WebAuthn, as in React Native. The client then needs no DOM. */
  authenticator?: PasskeyAuthenticator;
  /** As `fetch` takes it. Defaults to `'include'`, or to `'same-origin'` under token delivery. */
  credentials?: 'include' | 'omit' | 'same-origin';
  /** Asked when a user who has no passkey must confirm who they are. */
  askPassword?: AskPassword;
  /** Sent with every request to the origin of `baseUrl`. A function is asked each time. */
  headers?: HeaderValues | (() => HeaderValues | undefined | Promise<HeaderValues | undefined>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Your own route on `PasskeySignInGuard`, where sign-ins finish in place of `authenticate`. */
  signInUrl?: string | (() => string | undefined);
}

/** Every call fails with a `PasskeyError`. `Fields` is what the app's sessions port returns. */
export interface PasskeyClient<Fields = unknown>
  extends
    SignInCalls<Fields>,
    SessionCalls,
    CredentialCalls,
    RecoveryCalls<Fields>,
    EmailCalls,
    LinkCalls,
    ApprovalCalls,
    ActivityCalls,
    GuardedCalls {
  /** Whether this client can open a prompt: the page has WebAuthn, or there is an `authenticator`. */
  canPrompt(): boolean;
  /** Passes what `PasskeyService.userRenamed` returned to the password manager. Never fails. */
  sendSignals(signals: PasskeySignals | undefined): Promise<void>;
}
