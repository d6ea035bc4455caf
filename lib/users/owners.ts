import { Injectable } from '@nestjs/common';
import { RelyingParties } from '../http/relying-parties.js';
import { ConfigurationError } from '../model/configuration.error.js';
import { invalidField } from '../model/passkey.exception.js';
import type { PasskeyScope } from '../model/scope.types.js';
import type { Owner } from '../storage/keys.js';
import { isUserId } from './user-directory.js';

/** Reads the user id and tenant that app code passes to a service. */
@Injectable()
export class Owners {
  constructor(private readonly relyingParties: RelyingParties) {}

  of(userId: string | number, scope?: PasskeyScope): Owner {
    // A string or number may have come from a URL. Anything else is a mistake in the calling code.
    if (typeof userId !== 'string' && typeof userId !== 'number') {
      throw new ConfigurationError(
        'userId',
        `must be a string or a number, and is ${typeof userId}.`,
      );
    }
    if (!isUserId(userId)) throw invalidField('userId', 'must be a string or a whole number');
    return { tenant: this.relyingParties.tenantOf(scope), userId: String(userId) };
  }
}
