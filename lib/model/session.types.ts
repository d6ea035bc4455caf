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
  /**
   * Your session's id, for `except` in `endAll` and for tracking. It is never sent to the client.
   */
  id?: string;
  expiresAt?: Date;
}

/** A token that carries none of our claims. It is recent only by the proof tracked under `id`. */
export interface PasskeyIssuedSession {
  userId: string | number;
  /** From a JWT's `iat`: `new Date(iat * 1000)`. It serves for revocation only. */
  issuedAt: Date;
  /** Your session's id, which stays the same through refreshes. It is never sent to the client. */
  id?: string | number;
  /** Required with the `relyingParty` option. */
  tenant?: string;
}

/** The session of a signed-in user, from `@CurrentSession()`. */
export interface PasskeySession extends PasskeySessionRecord {
  userId: string;
  tenant: string;
  userVerified: boolean;
  /** Of a `PasskeyIssuedSession`. With no tracked proof, `authenticatedAt` is `new Date(0)`. */
  issuedAt?: Date;
  /** The `id` of the passkey that reauthenticated this request. A link made now dies with that key. */
  reauthenticatedWith?: string;
  /** A password, or a check of your own, reauthenticated this request. */
  reauthenticatedWithoutKey?: boolean;
}

export interface PasskeySessionsToEnd {
  userId: string;
  tenant: string;
  /** Only the sessions that this passkey started. */
  passkeyId?: string;
  /** The session that goes on. */
  except?: PasskeySession;
}
