import type { Passkey } from '../model/answer.types.js';
import type { TypeOrmManager } from '../model/typeorm.types.js';

export interface PasskeyNewUser {
  /** Trimmed and in Unicode NFC, in the letter case that was typed. A mailed link gives lower case. */
  username: string;
  displayName: string;
  /** Whatever the client sent as `context`, such as an invitation. Validate it. */
  context: unknown;
  tenant: string;
  /** Set if the user has opened a link that `PasskeyEmailModule` mailed to `username`. */
  emailConfirmed?: boolean;
}

export interface PasskeyEnrolled {
  passkey: Passkey;
  /** What you gave `createEnrollment`. */
  context: unknown;
  method: 'enrollment' | 'recovery';
  tenant: string;
}

export interface PasskeyEmail {
  /** The address that opens the account. Report a new one only once it is confirmed. */
  address: string;
  confirmed: boolean;
  /** The language of the user's mail, such as 'de' or 'pt-BR'. */
  lang?: string | null;
  /** `false` keeps this user, such as an administrator, from recovering by mail. */
  recovery?: boolean;
}

/**
 * Your user table, as this module needs it. Pass a subclass as `users`. `Transaction` is that of your
 * data layer, by default TypeORM's `EntityManager`.
 */
export abstract class PasskeyUsers<User = unknown, Transaction = TypeOrmManager> {
  /** `id` is what `describe` returned, as a string. Read through `scope.transaction` if it is set. */
  abstract findById(
    id: string,
    scope: { tenant: string; transaction?: Transaction },
  ): Promise<User | null>;

  abstract findByUsername(
    username: string,
    scope: { tenant: string; transaction?: Transaction },
  ): Promise<User | null>;

  /** All that clients and authenticators ever see of a user. The id must never change or be reused. */
  abstract describe(user: User): {
    id: string | number;
    username: string;
    displayName?: string | null;
  };

  /**
   * When the user's row was made, or `null` for a row that does not say. If it ever changes, the id
   * was given to someone else, and all that we hold under that id is refused.
   */
  createdAtOf?(user: User): Date | null;

  /**
   * Implement it if anyone can sign up under an address that is not theirs. An unconfirmed user can
   * add no key, codes or device link, and a link is void once the address has changed.
   */
  describeEmail?(user: User): PasskeyEmail | null | Promise<PasskeyEmail | null>;

  /**
   * With `PasskeyEmailModule`, lets users confirm or change their address. Store it as confirmed,
   * through `transaction` only. A unique violation is answered as `username_taken`.
   */
  storeConfirmedEmail?(user: User, address: string, transaction: Transaction): void | Promise<void>;

  /**
   * Turns public sign-up on. Write through `transaction` only, so that the user and the passkey are stored
   * together or not at all. Throw an `HttpException` to refuse. Always insert: returning an existing
   * user would hand their account to a stranger.
   */
  create?(input: PasskeyNewUser, transaction: Transaction): Promise<User>;

  /** Asked on every way in, and by the guard with the session's method. Only `true` lets them in. */
  canSignIn?(user: User, how: { method: string | undefined }): boolean | Promise<boolean>;

  /** `true` lets the user delete their last passkey, as when they have a password. */
  hasOtherSignIn?(user: User): boolean | Promise<boolean>;

  /**
   * Lets a user who has no key yet reauthenticate with their password, as to add their first passkey.
   * Only `true` passes. Wrong tries are limited for you.
   */
  confirmPassword?(user: User, password: string): boolean | Promise<boolean>;

  /** Runs in an enrollment's transaction, as to mark an invitation accepted. Write through `transaction`. */
  enrolled?(
    user: User,
    enrollment: PasskeyEnrolled,
    transaction: Transaction,
  ): void | Promise<void>;
}
