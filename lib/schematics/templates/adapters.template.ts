// Each method throws until it is written, so an unfinished adapter lets nobody in.

export const usersAdapter = (
  name: string,
): string => `import { Injectable, NotImplementedException } from '@nestjs/common';
import { PasskeyUsers } from 'nestjs-passkeys';

// Replace this with your own user entity.
interface User {
  id: string | number;
  email: string;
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
  type PasskeyRequest,
  type PasskeySessionRecord,
  type PasskeySignIn,
} from 'nestjs-passkeys';

/**
 * Your sessions or JWTs. To inject a service, add its module to the \`imports\`
 * of PasskeyModule. Add \`refresh\` and \`end\` for the session routes.
 */
@Injectable()
export class ${name} extends PasskeySessions {
  /**
   * Sign the user in, as your password login does. What you return, such as
   * \`{ accessToken }\`, is merged into the answer.
   */
  start(_signIn: PasskeySignIn, _http: PasskeyHttp): Promise<object | void> {
    throw new NotImplementedException('Write ${name}.start().');
  }

  /**
   * Verify the request's token, and return \`{ userId, authenticatedAt }\`.
   * Return null for one that is absent, wrong or expired.
   */
  read(_request: PasskeyRequest): Promise<PasskeySessionRecord | null> {
    throw new NotImplementedException('Write ${name}.read().');
  }
}
`;
