import { Inject, Injectable } from '@nestjs/common';
import { PasskeyUsers, PassportSessions } from 'nestjs-passkeys';
import type { PasskeySessionsToEnd, PasskeySignIn } from 'nestjs-passkeys';
import { verifyPassword } from '../auth/password.hasher.js';
import { TokensService } from '../auth/tokens.service.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { sessionOf } from './session-of.js';

@Injectable()
export class AppUsers extends PasskeyUsers<User> {
  @Inject() private readonly users!: UsersService;

  findById = (id: string) => this.users.findById(Number(id));
  findByUsername = (email: string) => this.users.findByEmail(email);
  describe = ({ id, email }: User) => ({ id, username: email });
  override createdAtOf = (user: User) => user.createdAt;
  override describeEmail = ({ email, confirmed }: User) => ({ address: email, confirmed });
  override hasOtherSignIn = () => true;
  override confirmPassword = (user: User, text: string) => verifyPassword(text, user.passwordHash);
}

@Injectable()
export class AppSessions extends PassportSessions<User>('jwt') {
  @Inject() private readonly tokens!: TokensService;

  toSession = sessionOf;

  async start(signIn: PasskeySignIn<User>) {
    const { session, tokens } = await this.tokens.start(signIn.user);
    await signIn.track!(session.id, { expiresAt: session.expiresAt });
    return tokens;
  }

  override endOne = ({ id }: { id: string }) => this.tokens.end(id);

  /** With `passkeyId`, only that key's sessions have ended, and `endOne` hears of each. */
  override async endAll({ userId, passkeyId, except }: PasskeySessionsToEnd) {
    if (!passkeyId) await this.tokens.endAll(Number(userId), except?.id);
  }
}
