import type { EntityManager } from 'typeorm';
import type { Passkey } from '../model/answer.types.js';

export interface PasskeyNewUser {
  /** Trimmed and in Unicode NFC, in the letter case that was typed. */
  username: string;
  displayName: string;
  /** Whatever the client sent as `context`, such as an invitation. Validate it. */
  context: unknown;
  tenant: string;
}

export interface PasskeyEnrolled {
  passkey: Passkey;
  /** What you gave `createEnrollment`. */
  context: unknown;
  method: 'enrollment' | 'recovery';
  tenant: string;
}

/** Your user table, as this module needs it. Pass a subclass as `users`. */
export abstract class PasskeyUsers<User = unknown> {
  /** `id` is what `describe` returned, as a string. */
  abstract findById(id: string, scope: { tenant: string }): Promise<User | null>;

  abstract findByUsername(username: string, scope: { tenant: string }): Promise<User | null>;

  /** All that clients and authenticators ever see of a user. The id must never change or be reused. */
  abstract describe(user: User): {
    id: string | number;
    username: string;
    displayName?: string | null;
  };

  /**
   * Turns public sign-up on. Write through `manager` only, so that the user and the passkey are stored
   * together or not at all. Throw an `HttpException` to refuse. Always insert: returning an existing
   * user would hand their account to a stranger.
   */
  create?(input: PasskeyNewUser, manager: EntityManager): Promise<User>;

  /** Asked on every way in, and by the guard with the session's method. Only `true` lets them in. */
  canSignIn?(user: User, how: { method: string | undefined }): boolean | Promise<boolean>;

  /** `true` lets the user delete their last passkey, as when they have a password. */
  hasOtherSignIn?(user: User): boolean | Promise<boolean>;

  /** Runs in an enrollment's transaction, as to mark an address confirmed. Write through `manager`. */
  enrolled?(user: User, enrollment: PasskeyEnrolled, manager: EntityManager): void | Promise<void>;
}
