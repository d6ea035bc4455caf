import { Injectable } from '@nestjs/common';
import type { PasskeyUsage } from '../../model/answer.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import type { PasskeySession } from '../../model/session.types.js';
import type { SignedInUser } from '../../sessions/session-reader.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { UserDirectory } from '../../users/user-directory.js';

type Method = 'passkey' | 'password';

/** A second-factor key reauthenticates only a session that began with a password and a key. */
export const usagesFor = ({ method }: PasskeySession): PasskeyUsage[] =>
  method === 'second-factor' ? ['passkey', 'second-factor'] : ['passkey'];

export function reauthenticationRequired(method: Method | undefined): PasskeyException {
  const messages = {
    passkey: undefined,
    password: 'Confirm with your password that it is you.',
    none: 'Sign in again to do this.',
  };
  return new PasskeyException('reauthentication_required', {
    message: messages[method ?? 'none'],
    details: { methods: method ? [method] : [] },
  });
}

/** Says how a user can reauthenticate. */
@Injectable()
export class ReauthenticationMethods {
  constructor(
    private readonly credentials: CredentialStore,
    private readonly users: UserDirectory,
  ) {}

  async of(current: SignedInUser): Promise<Method | undefined> {
    const keys = await this.credentials.list(current);
    if (keys.some(({ usage }) => usagesFor(current.session).includes(usage))) return 'passkey';
    // A password can be phished, so it never stands in for a key of either usage.
    if (keys.length > 0 || !this.users.port.confirmPassword) return undefined;
    return (await this.users.needsPasskey(current)) ? undefined : 'password';
  }

  async hasAnyKey(owner: Owner, tx?: Transaction): Promise<boolean> {
    return (await this.credentials.list(owner, tx)).length > 0;
  }
}
