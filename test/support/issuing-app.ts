import { randomUUID } from 'node:crypto';
import { HttpException, Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { PassportStrategy } from '@nestjs/passport';
import { PassportSessions } from 'nestjs-passkeys';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { DAY } from './clock.js';
import { ownApp } from './own-app.js';

export const PASSWORD = 'correct horse battery staple';

/**
 * An app with passwords and passport-jwt, whose tokens hold only `sub`, `sid` and `iat`. A function
 * in `hooks` runs once, inside the port's method of that name.
 */
export function issuingApp() {
  const own = ownApp();
  const [name, secret] = [randomUUID(), randomUUID()];
  const jwt = new JwtService({ secret });
  const calls = { endAll: [], endOne: [], confirmPassword: [] };
  const hooks: Record<string, (...args) => unknown> = {};
  const runHook = (method, ...args) => {
    const hook = hooks[method];
    delete hooks[method];
    return hook?.(...args);
  };
  const inAMonth = () => new Date(Date.now() + 30 * DAY);

  @Injectable()
  class JwtStrategy extends PassportStrategy(Strategy, name) {
    constructor() {
      super({ secretOrKey: secret, jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken() });
    }
    validate(claims) {
      if (typeof claims.fault === 'number' && claims.fault < 500)
        throw new HttpException('Refused', claims.fault);
      if (claims.fault) throw new Error('down');
      return claims;
    }
  }

  @Injectable()
  class Users extends own.options.users {
    override async confirmPassword(user, password): Promise<any> {
      calls.confirmPassword.push(user.id);
      return (await runHook('confirmPassword')) ?? password === PASSWORD;
    }
  }

  @Injectable()
  class Sessions extends PassportSessions(name) {
    toSession({ sub, sid, iat }) {
      return { userId: sub, id: sid, issuedAt: new Date(iat * 1000) };
    }
    async start(signIn) {
      const sid = randomUUID();
      if (!(await runHook('start', signIn, sid)))
        await signIn.track(sid, { expiresAt: inAMonth() });
      return { accessToken: jwt.sign({ sub: signIn.userId, sid }) };
    }
    override async endAll(which) {
      calls.endAll.push(which);
      await runHook('endAll');
    }
    override async endOne(which) {
      await runHook('endOne');
      calls.endOne.push(which);
    }
  }

  const claimsOf = ({ token }) => jwt.decode(token);
  /** The same user in another browser, with a token from the app's own login. */
  const untracked = (visitor, claims = {}) =>
    Object.assign(visitor.elsewhere(), {
      token: jwt.sign({ sub: visitor.user.id, sid: randomUUID(), ...claims }),
    });

  return {
    options: { users: Users, sessions: Sessions },
    extra: { ...own.extra, providers: [JwtStrategy] },
    calls,
    hooks,
    inAMonth,
    update: own.update,
    untracked,
    sidOf: (visitor) => claimsOf(visitor).sid,
    /** What the app would hand to `PasskeyService`. */
    sessionOf(visitor) {
      const { sub, sid, iat } = claimsOf(visitor);
      return { userId: sub, id: sid, issuedAt: new Date(iat * 1000) };
    },
    passwordUser: async (app, fields = {}) => untracked(await own.passwordUser(app, fields)),
    async tracked(app, visitor) {
      const next = untracked(visitor);
      const options = { method: 'password', expiresAt: inAMonth() };
      await app.passkeys.trackSession(visitor.user.id, claimsOf(next).sid, options);
      return next;
    },
    /** A refresh by an app that asks nobody: the same session, with a new `iat`. */
    refresh(visitor) {
      const { iat: _, ...claims } = claimsOf(visitor);
      visitor.token = jwt.sign(claims);
    },
  };
}
