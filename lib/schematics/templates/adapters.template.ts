// Each method throws until it is written, so an unfinished adapter lets nobody in.

export const usersAdapter = (
  name: string,
): string => `import { Injectable, NotImplementedException } from '@nestjs/common';
import { PasskeyUsers } from 'nestjs-passkeys';

// Replace this with your own user entity.
interface User {
  id: string | number;
  email: string;
  createdAt: Date;
}

/**
 * Your user table. To inject a repository or a service, add its module to the
 * \`imports\` of PasskeyModule. Adding a \`create\` method turns public sign-up on.
 */
@Injectable()
export class ${name} extends PasskeyUsers<User> {
  /** \`id\` is what \`describe\` returned, as a string. */
  findById(_id: string): Promise<User | null> {
    throw new NotImplementedException('Write ${name}.findById().');
  }

  findByUsername(_username: string): Promise<User | null> {
    throw new NotImplementedException('Write ${name}.findByUsername().');
  }

  /** All that clients see of a user. The id must never change or be reused. */
  describe(user: User) {
    return { id: user.id, username: user.email };
  }

  /** If an id ever goes to a new user, this keeps the old passkeys from opening their account. */
  override createdAtOf(user: User): Date {
    return user.createdAt;
  }

  /** Make the checks of your password login: not disabled, not locked. */
  override canSignIn(_user: User): boolean {
    throw new NotImplementedException('Write ${name}.canSignIn().');
  }
}
`;

export const sessionsAdapter = (
  name: string,
): string => `import { Injectable, NotImplementedException } from '@nestjs/common';
import {
  PasskeySessions,
  type PasskeyHttp,
  type PasskeyIssuedSession,
  type PasskeyRequest,
  type PasskeySessionsToEnd,
  type PasskeySignIn,
} from 'nestjs-passkeys';

/**
 * Your sessions or JWTs. To inject a service, add its module to the \`imports\`
 * of PasskeyModule. When it is written, run \`checkIntegration\` of
 * nestjs-passkeys/testing in an e2e test: it names the calls that your app still lacks.
 */
@Injectable()
export class ${name} extends PasskeySessions {
  /**
   * Sign the user in, as your password login does, and pass the new session's id to
   * \`signIn.track()\`. What you return, such as \`{ accessToken }\`, is merged into the answer.
   */
  start(_signIn: PasskeySignIn, _http: PasskeyHttp): Promise<object | void> {
    throw new NotImplementedException('Write ${name}.start().');
  }

  /**
   * Verify the request's token, and return \`{ userId, id, issuedAt }\`.
   * Return null for one that is absent, wrong or expired.
   */
  read(_request: PasskeyRequest): Promise<PasskeyIssuedSession | null> {
    throw new NotImplementedException('Write ${name}.read().');
  }

  /** Delete the refresh token of this session. */
  override endOne(_which: { userId: string; id: string }): Promise<void> {
    throw new NotImplementedException('Write ${name}.endOne().');
  }

  /** Unless \`passkeyId\` is set, delete the user's refresh tokens, but for that of \`except\`. */
  override endAll(_which: PasskeySessionsToEnd): Promise<void> {
    throw new NotImplementedException('Write ${name}.endAll().');
  }
}
`;
