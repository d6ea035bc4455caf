import { Injectable } from '@nestjs/common';
import { AccountChanges, askedBy } from '../../account/change.js';
import { boundedJson } from '../../input/json-value.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import { LIMITS } from '../../model/limits.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import type { PasskeyChangeScope } from '../../model/scope.types.js';
import { checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Owner } from '../../storage/keys.js';
import { TokenStore } from '../../storage/token.store.js';
import { UserDirectory } from '../../users/user-directory.js';

export interface PasskeySecondFactorOptions extends PasskeyChangeScope {
  /** JSON that reaches the sessions port, such as "remember me". The client never sees it. */
  context?: unknown;
}

export interface SecondFactorTerms {
  context?: unknown;
}

/** Issues the token that says: this user has given the app's first factor. */
@Injectable()
export class SecondFactorTokens {
  constructor(
    private readonly settings: Settings,
    private readonly users: UserDirectory,
    private readonly changes: AccountChanges,
    private readonly credentials: CredentialStore,
    private readonly tokens: TokenStore,
  ) {}

  async issue(owner: Owner, options?: PasskeySecondFactorOptions): Promise<PasskeyToken> {
    const { context } = checkKeys('createSecondFactor', options, ['context', 'tenant', 'actor']);
    const asker = { ...askedBy(options), refuseIfHeld: true };
    const terms: SecondFactorTerms = {
      context: boundedJson('context', context, LIMITS.contextBytes),
    };
    const known = await this.users.require(owner);
    if (!(await this.users.canSignIn(known, 'second-factor')))
      throw new PasskeyException('sign_in_denied');
    const token = await this.changes.runIfThere(owner, asker, async (change) => {
      const { tx } = change;
      if ((await this.credentials.list(owner, tx)).length === 0) return undefined;
      await change.announce('passkey.second_factor_requested', {});
      return this.tokens.issue('second-factor', owner, this.settings.ceremonyTtlMs, terms, tx);
    });
    if (token) return token;
    const message = 'The user has no key to use as a second factor.';
    throw new PasskeyException('passkey_not_found', { message });
  }
}
