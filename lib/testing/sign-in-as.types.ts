import type { PasskeyDelivery, PasskeyUser } from '../model/answer.types.js';
import type { VirtualAuthenticator } from './virtual-authenticator.js';

/** A username, a user to create if the username is free, or the id of one who exists. */
export type TestUser =
  string | { username: string; displayName?: string; context?: unknown } | { id: string | number };

export interface SignInAsOptions {
  /** Sent with the sign-in, and included in the result: a tenant's `host`, for one. */
  headers?: Record<string, string>;
  /** What your `relyingParty` reads from a request, beyond `headers` and `hostname`. */
  request?: object;
  /** Default `'cookie'`. */
  delivery?: PasskeyDelivery;
  /** The whole path of the route that finishes a sign-in, if that is one of your own. */
  path?: string;
  /** Turns the JSON answer into headers, if your token is not a bearer token with a usual name. */
  headersOf?(answer: unknown): Record<string, string>;
}

export interface TestSignIn {
  /** Send these with a request, as in supertest's `.set(headers)`. */
  headers: Record<string, string>;
  user: PasskeyUser;
  /** Holds the user's key, for a reauthentication or an approval. */
  authenticator: VirtualAuthenticator;
}
