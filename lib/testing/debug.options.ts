import { types } from 'node:util';
import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';

export interface PasskeyDebugOptions {
  /** Who may come in with no authenticator. It must match the whole username. */
  usernames: RegExp;
}

export const MODULE_NAME = 'PasskeyDebugModule';

/** Exists only in development and in tests, and says which usernames are open to anyone. */
export class DebugSettings {
  readonly usernames: RegExp;

  constructor({ usernames }: Partial<PasskeyDebugOptions>) {
    if (!['development', 'test'].includes(process.env.NODE_ENV ?? '')) {
      throw new ConfigurationError(
        MODULE_NAME,
        "signs users in with no passkey, so it boots only when NODE_ENV is 'development' or 'test'.",
      );
    }
    if (!types.isRegExp(usernames)) {
      throw new ConfigurationError(
        `${MODULE_NAME}.usernames`,
        'must be a regular expression, such as /sim-\\d+@example\\.com/.',
      );
    }
    // `m` would let one line match for the whole, and `g` and `y` remember the last match.
    this.usernames = new RegExp(`^(?:${usernames.source})$`, usernames.flags.replace(/[gmy]/g, ''));
  }

  checkUsername(username: string): void {
    if (this.usernames.test(username)) return;
    const message = `The username does not match the pattern of ${MODULE_NAME}.`;
    throw new PasskeyException('sign_in_denied', { message });
  }
}
