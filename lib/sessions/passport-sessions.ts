import { HttpException } from '@nestjs/common';
import passport from 'passport';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyRequest } from '../model/http.types.js';
import type { PasskeyIssuedSession, PasskeySessionRecord } from '../model/session.types.js';
import { checkPattern } from '../options/checks.js';
import { PasskeySessions } from './sessions.port.js';

type Found = PasskeySessionRecord | PasskeyIssuedSession | null;

/** What `PassportSessions` returns. */
export abstract class PassportSessionsBase<User = unknown> extends PasskeySessions<User> {
  /** `user` is what your strategy's `validate` returned. */
  abstract toSession(user: unknown): Found | Promise<Found>;

  /** @internal */
  protected readonly passkeyStrategyName!: string;

  async read(request: PasskeyRequest): Promise<Found> {
    const user = await authenticate(this.passkeyStrategyName, request);
    return user ? this.toSession(user) : null;
  }
}

/** A base class for a sessions port whose `read` runs your own Passport strategy, such as `'jwt'`. */
export function PassportSessions<User = unknown>(
  strategy: string,
): abstract new () => PassportSessionsBase<User> {
  const fix = "the name of a Passport strategy of your own, such as 'jwt'";
  checkPattern('PassportSessions', strategy, /^(?!passkey(-session)?$)./, fix);
  abstract class OfStrategy extends PassportSessionsBase<User> {
    protected override readonly passkeyStrategyName = strategy;
  }
  return OfStrategy;
}

/** Resolves to the user, if the strategy finds one. It sets no `request.user` and sends nothing. */
function authenticate(strategy: string, request: PasskeyRequest): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const done = (error?: unknown, user?: unknown) => {
      // That is how a strategy's `validate` usually says no.
      const isRefusal = error instanceof HttpException && error.getStatus() === 401;
      if (error && !isRefusal) reject(error);
      else resolve(user);
    };
    // A strategy that redirects has found nobody.
    const response = { setHeader() {}, end: () => done() };
    const next = (error?: unknown) => done(explained(error, strategy));
    passport.authenticate(strategy, { session: false }, done)(request, response, next);
  });
}

function explained(error: unknown, strategy: string): unknown {
  if (!String(error).includes('Unknown authentication strategy')) return error;
  return new ConfigurationError(
    'PassportSessions',
    `names the strategy '${strategy}', which no module provides. If you verify tokens without Passport, extend PasskeySessions and write read().`,
  );
}
