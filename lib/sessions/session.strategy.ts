import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { CustomStrategy } from '../http/passport.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { SessionReader } from './session-reader.js';

/** @internal The one that Passport has under the name: ours, or a subclass that the app made later. */
export const registered: { strategy?: PasskeySessionStrategy } = {};

/** Passport's `'passkey-session'`. It fails softly, so that the next strategy in a list runs. */
@Injectable()
export class PasskeySessionStrategy extends PassportStrategy(CustomStrategy, 'passkey-session') {
  /** @internal */
  constructor(private readonly reader: SessionReader) {
    super({ passOptionsToCallback: true });
    registered.strategy = this;
  }

  async validate(
    request: PasskeyRequest,
    options: object,
  ): Promise<[user: unknown, info: unknown]> {
    const { reader = this.reader } = options as { reader?: SessionReader };
    try {
      // Passport's own `AuthGuard` hands over a socket or a microservice's payload as it is.
      if (!request.headers) throw new PasskeyException('session_required');
      const { user, session } = await reader.require(request);
      return [user, session];
    } catch (error) {
      if (error instanceof PasskeyException && error.getStatus() < 500) return [false, error];
      throw error;
    }
  }
}
