import type { Passkey, PasskeyDelivery, PasskeySignInMethod } from '../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import type { PasskeyChangeScope } from '../model/scope.types.js';
import type {
  PasskeyIssuedSession,
  PasskeySessionRecord,
  PasskeySessionsToEnd,
} from '../model/session.types.js';

/** A user who has just proved who they are. */
export interface PasskeySignIn<User = unknown> {
  user: User;
  userId: string;
  tenant: string;
  passkey: Passkey;
  method: PasskeySignInMethod;
  userVerified: boolean;
  /** What the client asked for. Your port may ignore it. */
  delivery: PasskeyDelivery;
  /** What your server gave `createSecondFactor` or `createEnrollment`. Never from the client. */
  context?: unknown;
  /**
   * `track(id, { expiresAt })` keeps this proof under your session's id, so that your tokens need
   * not carry it. The id must be new at each sign-in. `expiresAt` is the session's final end,
   * refreshes included. Call it in `start`, outside any transaction.
   */
  // As an index signature, it can be called without `!`, and left out of a sign-in that you build.
  [track: `track${string}`]: (id: string | number, options: { expiresAt: Date }) => Promise<void>;
}

export interface PasskeyTrackOptions extends PasskeyChangeScope {
  /** Your own word for the way in, such as `'password'`. */
  method: string;
  /** The session's final end, refreshes included. */
  expiresAt: Date;
  /** The login's request, from which `PasskeyActivityModule` takes the device and address. */
  request?: PasskeyRequest;
}

/** Your sessions or JWTs, as this module needs them. Pass a subclass as `sessions`. */
export abstract class PasskeySessions<User = unknown> {
  /** Signs the user in. What you return, such as `{ accessToken }`, is merged into the answer. */
  abstract start(signIn: PasskeySignIn<User>, http: PasskeyHttp): Promise<object | void>;

  /** Return `null` for a token that is absent, wrong or expired. Throwing means a store is down. */
  // The first form is for callers, who know what their own port returns. The second checks the port.
  abstract read<Session extends PasskeySessionRecord | PasskeyIssuedSession = PasskeySessionRecord>(
    request: PasskeyRequest,
  ): Promise<Session | null>;
  abstract read(
    request: PasskeyRequest,
  ): Promise<PasskeySessionRecord | PasskeyIssuedSession | null>;

  /** For `POST session/refresh`. What you return is merged into the answer. */
  refresh?(http: PasskeyHttp): Promise<object>;

  /** For `DELETE session`. It is also called when the request has no session. */
  end?(http: PasskeyHttp): Promise<void>;

  /**
   * Our guards refuse these sessions anyway. Implement it if your own guards should too. If `read`
   * returns `issuedAt` you must, and delete the refresh tokens here: a refresh makes a new `iat`.
   * A call that fails is made again until it succeeds.
   */
  endAll?(which: PasskeySessionsToEnd): Promise<void>;

  /** One session has ended. `id` is the one that `read` returns for it. Delete its refresh token. */
  endOne?(which: { userId: string; tenant: string; id: string }): Promise<void>;
}
