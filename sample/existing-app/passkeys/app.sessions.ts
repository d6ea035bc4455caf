import { Injectable } from '@nestjs/common';
import { PasskeySessions, type PasskeyRequest, type PasskeySignIn } from 'nestjs-passkeys';
import { TokensService, type TokenTerms } from '../auth/tokens.service.js';
import type { User } from '../users/user.entity.js';

/** The sessions port. A passkey earns the same JWT as a password. */
@Injectable()
export class AppSessions extends PasskeySessions<User> {
  constructor(private readonly tokens: TokensService) {
    super();
  }

  start({ user, method, passkey, userVerified, context }: PasskeySignIn<User>) {
    const terms = method === 'second-factor' ? (context as TokenTerms) : {};
    return this.tokens.issue(user, { method, passkeyId: passkey.id, userVerified }, terms);
  }

  read(request: PasskeyRequest) {
    return this.tokens.read(request);
  }
}
