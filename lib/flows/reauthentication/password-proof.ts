import { HttpException, Injectable } from '@nestjs/common';
import { AccountChanges } from '../../account/change.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import { MINUTE } from '../../model/durations.js';
import type { PasskeyHttp, PasskeyResponse } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { rateLimited } from '../../rate-limit/rate-limiter.js';
import type { PasskeySession } from '../../model/session.types.js';
import { storeFailure } from '../../model/store-failure.js';
import { SessionReader, type SignedInUser } from '../../sessions/session-reader.js';
import { AccountStore } from '../../storage/account.store.js';
import { UserDirectory } from '../../users/user-directory.js';
import { PasswordDto } from './reauthentication.dto.js';
import { ReauthenticationMethods, reauthenticationRequired } from './reauthentication.methods.js';
import { ReauthenticationTokens } from './reauthentication.tokens.js';

const MAX_WRONG_TRIES = 5;
const WINDOW_MS = 15 * MINUTE;

/** Trades the password of a user who has no key for a reauthentication token. */
@Injectable()
export class PasswordProof {
  constructor(
    private readonly reader: SessionReader,
    private readonly changes: AccountChanges,
    private readonly methods: ReauthenticationMethods,
    private readonly tokens: ReauthenticationTokens,
    private readonly users: UserDirectory,
    private readonly accounts: AccountStore,
  ) {}

  async confirm(body: unknown, { request, response }: PasskeyHttp): Promise<PasskeyToken> {
    if (!this.users.port.confirmPassword) throw new PasskeyException('flow_disabled');
    const current = await this.reader.require(request);
    const { session } = current;
    const { password } = parseInput(PasswordDto, body);
    const method = await this.methods.of(current);
    if (method !== 'password') throw reauthenticationRequired(method);

    const triedAt = await this.countTry(session, response);
    if (!(await this.isRight(current, password))) throw new PasskeyException('password_invalid');
    const token = await this.changes.run(session, { session, request }, async (change) => {
      const { account, tx } = change;
      // Remove only this try. Resetting the count would give someone who is guessing five more.
      const tries = account.passwordTries ?? [];
      const others = tries.filter((_, index) => index !== tries.indexOf(triedAt));
      await this.accounts.update(account, { passwordTries: others }, tx);
      if (await this.methods.hasAnyKey(session, tx)) return undefined;
      return this.tokens.issue(change, 'password');
    });
    if (!token) throw reauthenticationRequired(await this.methods.of(current));
    return token;
  }

  /** A try counts as wrong until it is found right, so that many at once cannot pass the limit. */
  private async countTry(session: PasskeySession, response: PasskeyResponse): Promise<number> {
    const asker = { session, mayCreateAccount: true };
    return this.changes.run(session, asker, async ({ account, tx }) => {
      const now = Date.now();
      const recent = (account.passwordTries ?? []).filter((at) => at > now - WINDOW_MS);
      if (recent.length >= MAX_WRONG_TRIES) {
        const waitMs = Math.min(...recent) + WINDOW_MS - now;
        throw rateLimited(waitMs, response, 'Too many wrong passwords. Try again later.');
      }
      await this.accounts.update(account, { passwordTries: [...recent, now] }, tx);
      return now;
    });
  }

  private async isRight({ user }: SignedInUser, password: string): Promise<boolean> {
    try {
      return (await this.users.port.confirmPassword!(user, password)) === true;
    } catch (error) {
      if (error instanceof HttpException) throw error;
      // Its message could quote the password, so only its name is logged.
      throw storeFailure(new Error(`confirmPassword() threw ${Object(error).name ?? 'a value'}`));
    }
  }
}
