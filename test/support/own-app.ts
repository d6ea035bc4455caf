import { randomUUID } from 'node:crypto';
import { ForbiddenException, Inject, Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { PasskeySessions, PasskeyUsers } from 'nestjs-passkeys';
import { EntitySchema } from 'typeorm';
import { newUsername } from './visitor.js';
import { MANAGERS } from './wiring.js';

const jwt = new JwtService({ secret: randomUUID() });

/** An app with its own user table and JWTs. `ids` is 'increment' or 'uuid'. */
export function ownApp(ids: 'increment' | 'uuid' = 'increment') {
  const Member = new EntitySchema<any>({
    name: 'member',
    columns: {
      id: { type: ids === 'uuid' ? 'uuid' : Number, primary: true, generated: ids },
      email: { type: String, unique: true },
      passwordHash: { type: String, nullable: true },
      state: { type: String, default: 'active' },
      createdAt: { type: Date, nullable: true },
    },
  });
  /** What the module has asked of the ports. */
  const calls = { start: [], endAll: [], canSignIn: [], enrolled: [] };

  @Injectable()
  class Users extends PasskeyUsers<any> {
    @Inject(MANAGERS) managers;

    findById(id, scope?) {
      return this.managers.of(scope?.transaction).findOneBy(Member, {
        id: ids === 'uuid' ? id : parseInt(id),
      });
    }
    findByUsername(email) {
      return this.managers.of().findOneBy(Member, { email });
    }
    describe({ id, email }) {
      return { id, username: email };
    }
    override async create({ username, context }, transaction) {
      const manager = this.managers.of(transaction);
      const user = await manager.save(Member, {
        email: context?.email ?? username,
        state: context?.state ?? 'active',
      });
      if (context?.invitation === 'wrong') throw new ForbiddenException('No such invitation');
      return context?.existingId ? manager.findOneBy(Member, { id: context.existingId }) : user;
    }
    override canSignIn({ state }, { method }) {
      calls.canSignIn.push(method);
      return state === 'active' || (state === 'unconfirmed' && method === 'enrollment');
    }
    override hasOtherSignIn({ passwordHash }) {
      return passwordHash !== null;
    }
    override async enrolled({ id }, enrollment, transaction) {
      calls.enrolled.push(enrollment);
      await this.managers.of(transaction).update(Member, { id }, { state: 'active' });
      if (enrollment.context === 'refuse') throw new ForbiddenException();
    }
  }

  @Injectable()
  class Sessions extends PasskeySessions<any> {
    async start(signIn) {
      calls.start.push(signIn);
      const { userId: sub, method, passkey, tenant } = signIn;
      return { accessToken: jwt.sign({ sub, method, passkeyId: passkey.id, tenant }) };
    }
    async read({ headers }) {
      const token =
        headers.authorization?.slice('Bearer '.length) ?? /jwt=(\S+)/.exec(headers.cookie)?.[1];
      const claims = await jwt.verifyAsync(token).catch(() => null);
      return (
        claims && { ...claims, userId: claims.sub, authenticatedAt: new Date(claims.iat * 1000) }
      );
    }
    override async endAll(which) {
      calls.endAll.push(which);
    }
  }

  return {
    options: { users: Users, sessions: Sessions },
    extra: { entities: [Member] },
    calls,
    Member,
    sign: (claims) => jwt.sign(claims),
    /** A visitor whom the app has signed in by password. */
    async passwordUser(app, fields = {}) {
      const user = await app.manager.save(Member, {
        email: newUsername(),
        passwordHash: 'scrypt$hash',
        ...fields,
      });
      const token = jwt.sign({ sub: user.id, method: 'password' });
      return Object.assign(app.visitor(), {
        token,
        username: user.email,
        user: { id: String(user.id) },
      });
    },
    update: (app, { user }, fields) => app.manager.update(Member, { id: user.id }, fields),
  };
}
