import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { CustomStrategy } from '../../http/passport.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyAuthenticationService, type PasskeyVerified } from './authentication.service.js';

/** Passport's `'passkey'`. It verifies `{ ceremony, credential }` in the body. */
@Injectable()
export class PasskeyStrategy extends PassportStrategy(CustomStrategy, 'passkey') {
  constructor(private readonly authentication: PasskeyAuthenticationService) {
    super({ passOptionsToCallback: true });
  }

  async validate(
    request: PasskeyRequest,
    { authentication = this.authentication }: { authentication?: PasskeyAuthenticationService },
  ): Promise<[user: unknown, info: PasskeyVerified]> {
    const verified = await authentication.verify(request.body, request);
    return [verified.user, verified];
  }
}
