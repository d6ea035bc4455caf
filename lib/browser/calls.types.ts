import type {
  PasskeyAdded,
  PasskeyAttachment,
  PasskeyCreateOptions,
  PasskeyPrompted,
  PasskeyPromptOptions,
  PasskeyProofOptions,
  SignedInWith,
} from './prompt.types.js';
import type {
  Passkey,
  PasskeyActivityEntry,
  PasskeyApproval,
  PasskeyListedSession,
  PasskeySessionAnswer,
  PasskeyToken,
  PasskeyUser,
} from './wire.types.js';

export interface PasskeySessionEvent {
  /** `session-ended`: the server no longer accepts the session, which expired or was revoked. */
  type: 'sign-in' | 'sign-out' | 'session-ended';
  /** It happened in another tab, or was no client's doing: the app's own login, say. */
  elsewhere: boolean;
}

/** Prompt on this page, wait until it is decided anywhere, or refuse. */
export type PasskeyApprovalChoice = 'confirm' | 'wait' | 'deny';

export interface PasskeyRequestOptions extends PasskeyProofOptions {
  /** Show the approval here, then say what to do with it. Without this, the client prompts. */
  onApproval?: (
    approval: PasskeyApproval,
  ) => PasskeyApprovalChoice | Promise<PasskeyApprovalChoice>;
}

export interface PasskeyRequestInit extends RequestInit, Omit<PasskeyRequestOptions, 'signal'> {}

export interface SignInCalls<Fields = unknown> {
  /** If the app confirms addresses by mail, pass the `token` of the link in place of a username. */
  signUp(
    options: PasskeyCreateOptions &
      ({ username: string; token?: undefined } | { token: string; username?: undefined }) & {
        displayName?: string;
        /** Reaches `create` of the app's users port. */
        context?: unknown;
        attachment?: PasskeyAttachment;
      },
  ): Promise<SignedInWith<Fields>>;
  /**
   * With `immediate`, prompts only if this device has a passkey. Gives `null` if it has none, if the
   * user declines, or if the browser cannot tell. Call it from a click.
   */
  signIn(
    options: PasskeyPromptOptions & { immediate: boolean },
  ): Promise<SignedInWith<Fields> | null>;
  /** With no username, the browser offers every passkey that it has for the site. */
  signIn(options?: PasskeyPromptOptions & { username?: string }): Promise<SignedInWith<Fields>>;
  /**
   * Offers passkeys in an `<input autocomplete="username webauthn">` until one is picked. Gives
   * `null` if the browser has no autofill, `signal` aborts, or the user signs in another way.
   */
  autofill(options?: PasskeyPromptOptions): Promise<SignedInWith<Fields> | null>;
  /** Finishes a password sign-in, with the token from `PasskeyService.createSecondFactor`. */
  secondFactor(options: PasskeyPromptOptions & { token: string }): Promise<SignedInWith<Fields>>;
  /** Creates a passkey with the token from `PasskeyService.createEnrollment`. */
  enroll(options: PasskeyCreateOptions & { token: string }): Promise<SignedInWith<Fields>>;
}

export interface SessionCalls {
  /** `null` when nobody is signed in. */
  session(): Promise<PasskeySessionAnswer | null>;
  refreshSession(): Promise<PasskeySessionAnswer>;
  signOut(): Promise<void>;
  /** Gives a one-use token for the `Passkey-Reauthentication` header. */
  reauthenticate(options?: PasskeyPromptOptions): Promise<PasskeyToken & PasskeyPrompted>;
  /**
   * Hears of the session's changes, in other tabs too. It asks the server each time that the user
   * returns to this tab. Returns the function that stops it.
   */
  subscribe(listener: (event: PasskeySessionEvent) => void): () => void;
}

export interface CredentialCalls {
  list(): Promise<Passkey[]>;
  add(
    options?: PasskeyCreateOptions &
      PasskeyProofOptions & { attachment?: PasskeyAttachment; usage?: Passkey['usage'] },
  ): Promise<PasskeyAdded>;
  /**
   * Call right after a password sign-in: the password manager may add a passkey with no prompt.
   * Gives `null` when it declines.
   */
  upgrade(options?: PasskeyCreateOptions): Promise<PasskeyAdded | null>;
  rename(id: string, name: string): Promise<Passkey>;
  remove(id: string, options?: PasskeyProofOptions): Promise<void>;
  // This overload lets the method serve as a callback, as in `ids.map(client.remove)`.
  remove(id: string): Promise<void>;
}

export interface RecoveryCalls<Fields = unknown> {
  /** Replaces the user's codes. They cannot be read again, so show them now. */
  createRecoveryCodes(options?: PasskeyProofOptions): Promise<string[]>;
  createRecoveryCodes(): Promise<string[]>;
  countRecoveryCodes(): Promise<number>;
  /** Trades a code for a new passkey. A cancelled prompt does not spend the code. */
  recover(
    options: PasskeyCreateOptions & { username: string; code: string },
  ): Promise<SignedInWith<Fields>>;
}

export interface PasskeyMailOptions {
  /** The language of the mail, if the app knows none for the user. Default: the browser's. */
  lang?: string;
  signal?: AbortSignal;
}

/** These need `PasskeyEmailModule` on the server. That a call resolves does not say that a mail was sent. */
export interface EmailCalls {
  /** Mails a link whose token is for `signUp`. */
  mailSignUp(options: PasskeyMailOptions & { username: string }): Promise<void>;
  /** Mails a link whose token is for `enroll`. */
  mailRecovery(options: PasskeyMailOptions & { username: string }): Promise<void>;
  getEmail(): Promise<{ address: string | null; confirmed: boolean }>;
  /** Mails a link to a new address, or to the present one. Its token is for `confirmEmail`. */
  changeEmail(
    options: PasskeyMailOptions & PasskeyProofOptions & { address: string },
  ): Promise<void>;
  /** Needs a session of the user who asked for the link. */
  confirmEmail(options: PasskeyProofOptions & { token: string }): Promise<PasskeyUser>;
}

export interface LinkCalls {
  /**
   * Says whom a link is for, or fails with `token_invalid`. It spends nothing. `kind` is the word
   * before `=` in the link. For `confirm`, it needs a session, and `name` is the address to confirm.
   */
  checkLink(link: {
    kind: 'enroll' | 'sign-up' | 'confirm';
    token: string;
  }): Promise<{ name: string }>;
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

/** These need `PasskeyActivityModule` on the server. */
export interface ActivityCalls {
  listSessions(): Promise<PasskeyListedSession[]>;
  endSession(id: string, options?: PasskeyProofOptions): Promise<void>;
  endOtherSessions(options?: PasskeyProofOptions): Promise<void>;
  /** Newest first. Pass `next` as `before` for the page after this one. */
  listActivity(options?: {
    before?: string | null;
    limit?: number;
  }): Promise<{ events: PasskeyActivityEntry[]; next: string | null }>;
}

export interface GuardedCalls {
  /**
   * `fetch` for the app's own guarded routes. It sends the session, and when the route asks for
   * reauthentication or an approval, gets that and repeats the request. The body cannot be a stream.
   */
  fetch(url: string | URL, init?: PasskeyRequestInit): Promise<Response>;
  /**
   * The same for axios, Angular's `HttpClient` and the like. `send` requests `url` with `headers`
   * added, and may be called again. What it last resolved to or threw is passed on.
   */
  request<T>(
    url: string | URL,
    send: (headers: Record<string, string>) => Promise<T>,
    options?: PasskeyRequestOptions,
  ): Promise<T>;
}
