import { Injectable } from '@nestjs/common';
import { PasskeyUsers, type PasskeyEnrolled } from 'nestjs-passkeys';
import type { EntityManager } from 'typeorm';
import { NO_PASSWORD, User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';

/** The users port. It has no `create`, so accounts come only from the app's own routes. */
@Injectable()
export class AppUsers extends PasskeyUsers<User> {
  constructor(private readonly users: UsersService) {
    super();
  }

  findById(id: string) {
    return this.users.findById(Number(id));
  }

  findByUsername(email: string) {
    return this.users.findByEmail(email);
  }

  describe({ id, email }: User) {
    return { id, username: email };
  }

  override hasOtherSignIn(user: User) {
    return user.passwordHash !== NO_PASSWORD;
  }

  /** A link proves only the address that it went to, which may no longer be the user's. */
  override async enrolled({ id }: User, { context }: PasskeyEnrolled, manager: EntityManager) {
    const { sentTo } = (context ?? {}) as { sentTo?: string };
    if (sentTo) await manager.update(User, { id, email: sentTo }, { emailConfirmed: true });
  }
}
