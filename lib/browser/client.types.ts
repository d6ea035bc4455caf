import type {
  PasskeyAdded,
  PasskeyAttachment,
  PasskeyCreateOptions,
  PasskeyPrompted,
  PasskeyPromptOptions,
  PasskeySignedIn,
} from './prompt.types.js';
import type {
  Passkey,
  PasskeyApproval,
  PasskeySessionAnswer,
  PasskeySignals,
  PasskeyToken,
} from './wire.types.js';

type HeaderValues = Record<string, string>;

export interface PasskeyClientOptions {
  /** Where the module's routes are. Defaults to `/passkeys`, or to the folder of client.js. */
  baseUrl?: string;
  /** With `'token'`, the client keeps the session's token in memory and sends it as a bearer. */
  delivery?: 'cookie' | 'token';
  /** Sent with every request to the origin of `baseUrl`. A function is asked each time. */
  headers?: HeaderValues | (() => HeaderValues | undefined | Promise<HeaderValues | undefined>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Your own route on `PasskeySignInGuard`, where sign-ins finish in place of `authenticate`. */
  signInUrl?: string | (() => string | undefined);
}

/** Prompt on this page, wait until it is decided anywhere, or refuse. */
export type PasskeyApprovalChoice = 'confirm' | 'wait' | 'deny';

export interface PasskeyRequestInit extends RequestInit {
  /** Show the approval here, then say what to do with it. Without this, the client prompts. */
  onApproval?: (
    approval: PasskeyApproval,
  ) => PasskeyApprovalChoice | Promise<PasskeyApprovalChoice>;
}

export interface SignInCalls {
  signUp(
    options: PasskeyCreateOptions & {
      username: string;
      displayName?: string;
      /** Reaches `create` of the app's users port. */
      context?: unknown;
      attachment?: PasskeyAttachment;
    },
  ): Promise<PasskeySignedIn>;
  /** With no username, the browser offers every passkey that it has for the site. */
  signIn(options?: PasskeyPromptOptions & { username?: string }): Promise<PasskeySignedIn>;
  /**
   * Offers passkeys in an `<input autocomplete="username webauthn">` until one is picked. Gives
   * `null` if the browser has no autofill, `signal` aborts, or the user signs in another way.
   */
  autofill(options?: PasskeyPromptOptions): Promise<PasskeySignedIn | null>;
  /** Finishes a password sign-in, with the token from `PasskeyService.createSecondFactor`. */
  secondFactor(options: PasskeyPromptOptions & { token: string }): Promise<PasskeySignedIn>;
  /** Creates a passkey with the token from `PasskeyService.createEnrollment`. */
  enroll(options: PasskeyCreateOptions & { token: string }): Promise<PasskeySignedIn>;
}

export interface SessionCalls {
  /** `null` when nobody is signed in. */
  session(): Promise<PasskeySessionAnswer | null>;
  refreshSession(): Promise<PasskeySessionAnswer>;
  signOut(): Promise<void>;
  /** Gives a one-use token for the `Passkey-Reauthentication` header. */
  reauthenticate(options?: PasskeyPromptOptions): Promise<PasskeyToken & PasskeyPrompted>;
}

export interface CredentialCalls {
  list(): Promise<Passkey[]>;
  add(
    options?: PasskeyCreateOptions & { attachment?: PasskeyAttachment; usage?: Passkey['usage'] },
  ): Promise<PasskeyAdded>;
  /**
   * Call right after a password sign-in: the password manager may add a passkey with no prompt.
   * Gives `null` when it declines.
   */
  upgrade(options?: PasskeyCreateOptions): Promise<PasskeyAdded | null>;
  rename(id: string, name: string): Promise<Passkey>;
  remove(id: string): Promise<void>;
}

export interface RecoveryCalls {
  /** Replaces the user's codes. They cannot be read again, so show them now. */
  createRecoveryCodes(): Promise<string[]>;
  countRecoveryCodes(): Promise<number>;
  /** Trades a code for a new passkey. A cancelled prompt does not spend the code. */
  recover(
    options: PasskeyCreateOptions & { username: string; code: string },
  ): Promise<PasskeySignedIn>;
}

export interface ApprovalCalls {
  /** The user's pending approvals. */
  listApprovals(): Promise<PasskeyApproval[]>;
  getApproval(id: string): Promise<PasskeyApproval>;
  /** Resolves when the approval is no longer pending, whatever its status then is. */
  waitForApproval(id: string, options?: { signal?: AbortSignal }): Promise<PasskeyApproval>;
  /** Show the approval first: the browser's prompt does not say what is being signed. */
  confirmApproval(id: string, options?: PasskeyPromptOptions): Promise<PasskeyApproval>;
  denyApproval(id: string): Promise<PasskeyApproval>;
}

/** Every call fails with a `PasskeyError`. */
export interface PasskeyClient
  extends SignInCalls, SessionCalls, CredentialCalls, RecoveryCalls, ApprovalCalls {
  /**
   * `fetch` for the app's own guarded routes. It sends the session, and when the route asks for
   * reauthentication or an approval, gets that and repeats the request. The body cannot be a stream.
   */
  fetch(url: string | URL, init?: PasskeyRequestInit): Promise<Response>;
  /** Passes what `PasskeyService.userRenamed` returned to the password manager. Never fails. */
  sendSignals(signals: PasskeySignals | undefined): Promise<void>;
}
