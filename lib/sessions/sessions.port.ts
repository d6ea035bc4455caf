import type { Passkey, PasskeyDelivery, PasskeySignInMethod } from '../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';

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
}

/** What a sessions port reads from a request. */
export interface PasskeySessionRecord {
  userId: string | number;
  /** When the user last proved who they are. Refreshing a session must not move it. */
  authenticatedAt: Date;
  /** A `PasskeySignIn`'s method, or your own word, such as `'password'`. */
  method?: string;
  /** `passkey.id`. With it, deleting that passkey ends this session. */
  passkeyId?: string;
  userVerified?: boolean;
  /** The tenant that the session was started for. Required with the `relyingParty` option. */
  tenant?: string;
  /** For `except` in `endAll`. It is never sent to the client. */
  id?: string;
  expiresAt?: Date;
}

/** The session of a signed-in user, from `@CurrentSession()`. */
export interface PasskeySession extends PasskeySessionRecord {
  userId: string;
  tenant: string;
  userVerified: boolean;
}

export interface PasskeySessionsToEnd {
  userId: string;
  tenant: string;
  /** Only the sessions that this passkey started. */
  passkeyId?: string;
  /** The session that goes on. */
  except?: PasskeySession;
}

/** Your sessions or JWTs, as this module needs them. Pass a subclass as `sessions`. */
export abstract class PasskeySessions<User = unknown> {
  /** Signs the user in. What you return, such as `{ accessToken }`, is merged into the answer. */
  abstract start(signIn: PasskeySignIn<User>, http: PasskeyHttp): Promise<object | void>;

  /** Return `null` for a token that is absent, wrong or expired. Throwing means a store is down. */
  abstract read(request: PasskeyRequest): Promise<PasskeySessionRecord | null>;

  /** For `POST session/refresh`. What you return is merged into the answer. */
  refresh?(http: PasskeyHttp): Promise<object>;

  /** For `DELETE session`. It is also called when the request has no session. */
  end?(http: PasskeyHttp): Promise<void>;

  /** Our guards refuse these sessions anyway. Implement it if your own guards should too. */
  endAll?(which: PasskeySessionsToEnd): Promise<void>;
}
