import type { SignInAsOptions } from '../sign-in-as.types.js';

/** Made up anew for each check. */
export interface IntegrationUser {
  email: string;
  /** For an app whose usernames are not addresses. */
  username: string;
  password: string;
  /** For `changePassword` and `resetPassword`. */
  newPassword: string;
}

/** A user who is logged in. */
export interface IntegrationSession extends IntegrationUser {
  /** The user's id. */
  id: string;
  /** The cookies and the bearer token that the login gave. Send them as they are. */
  headers: Record<string, string>;
  /** The field `refreshToken` or `refresh_token` of the login's answer, if it has one. */
  refreshToken?: string;
  /** The login's whole answer. */
  body: unknown;
}

/** A response as supertest gives it. Do not assert its status: some requests are meant to be refused. */
export interface IntegrationReply {
  status: number;
  body?: unknown;
  headers?: Record<string, unknown>;
}

/** Each action drives your app as a user would. Give all that your app has. */
export interface IntegrationActions extends Omit<SignInAsOptions, 'delivery'> {
  /** Makes a user who can log in, and whom your users port finds by `email` or `username`. */
  createUser(user: IntegrationUser): PromiseLike<unknown>;
  /** Your login by password. */
  logIn(user: IntegrationUser): PromiseLike<IntegrationReply>;
  /** Any route behind your own guard that every user may call. */
  callGuardedRoute(session: IntegrationSession): PromiseLike<IntegrationReply>;
  refresh?(session: IntegrationSession): PromiseLike<IntegrationReply>;
  logOut?(session: IntegrationSession): PromiseLike<unknown>;
  changePassword?(session: IntegrationSession): PromiseLike<unknown>;
  /** The whole of "Forgot your password?": ask for the mail, and set `newPassword` with its link. */
  resetPassword?(user: IntegrationUser & { id: string }): PromiseLike<unknown>;
  deleteUser?(session: IntegrationSession): PromiseLike<unknown>;
  /** Your public sign-up, without confirming the address. */
  signUpUnconfirmed?(user: IntegrationUser): PromiseLike<unknown>;
  /** Opens the link that confirms the address, with no session. It matters only with passkey sign-up. */
  confirmEmail?(user: IntegrationUser & { id: string }): PromiseLike<unknown>;
}
