import type { INestApplication } from '@nestjs/common';
import { PasskeyAuthenticationController } from '../flows/authentication/authentication.controller.js';
import { PasskeyAuthenticationService } from '../flows/authentication/authentication.service.js';
import { PasskeySecondFactorController } from '../flows/second-factor/second-factor.controller.js';
import { PasskeySecondFactorService } from '../flows/second-factor/second-factor.service.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { Settings } from '../options/settings.js';
import { PasskeyService } from '../passkey.service.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { send } from './loopback.client.js';
import { locate, type Route } from './route-locator.js';
import { sessionHeaders } from './session-headers.js';
import type { SignInAsOptions, TestSignIn, TestUser } from './sign-in-as.types.js';
import { TestKeys } from './test-keys.js';

const keysByApp = new WeakMap<INestApplication, TestKeys>();

/**
 * Signs a user in, for a test: gives them a virtual passkey and uses it on the app's sign-in route.
 * Each call starts a new session. A username that is free becomes a new user.
 */
export async function signInAs(
  app: INestApplication,
  user: TestUser,
  options: SignInAsOptions = {},
): Promise<TestSignIn> {
  const { answer: _, ...signIn } = await signInWithAnswer(app, user, options);
  return signIn;
}

/** As `signInAs`, with the body that the route answered. */
export async function signInWithAnswer(
  app: INestApplication,
  user: TestUser,
  options: SignInAsOptions,
): Promise<TestSignIn & { answer: unknown }> {
  const keys = keysByApp.get(app) ?? new TestKeys((token) => app.get(token));
  keysByApp.set(app, keys);
  const request = requestFor(options);
  const { known, authenticator } = await keys.inTurn(async () => {
    await app.init();
    const { tenant } = await app.get(RelyingParties).of(request);
    const found = await findOrCreate(app, user, tenant);
    return { known: found, authenticator: await keys.of(found, request) };
  });

  const flow = FLOWS[keys.usage];
  const route = routeFor(options, options.path ? undefined : flow.locate(app));
  const { ceremony, publicKey } = await flow.begin(app, known, request);
  const credential = authenticator.get(publicKey);
  const reply = await send(app, route, { ceremony, credential, delivery: options.delivery });
  if (reply.status >= 400)
    throw failure(`POST ${route.path} answered ${reply.status} ${reply.text}`);

  const answer = parseIfJson(reply.text);
  const session = options.headersOf
    ? { ...sessionHeaders(reply.setCookies, null), ...options.headersOf(answer) }
    : sessionHeaders(reply.setCookies, answer);
  if (Object.keys(session).length === 0) {
    throw failure('The sign-in gave no cookie, and no token under a usual name. Pass `headersOf`.');
  }
  return {
    headers: { ...options.headers, ...session },
    user: known.described,
    authenticator,
    answer,
  };
}

export const hasSignInRoute = (app: INestApplication): boolean =>
  FLOWS[app.get(Settings).defaultUsage].locate(app) !== undefined;

/** An app that allows only second-factor keys is entered as if the password had been right. */
const FLOWS = {
  passkey: {
    locate: (app: INestApplication) => locate(app, PasskeyAuthenticationController, 'authenticate'),
    begin: (app: INestApplication, _known: KnownUser, request: PasskeyRequest) =>
      app.get(PasskeyAuthenticationService).begin({}, request),
  },
  'second-factor': {
    locate: (app: INestApplication) => locate(app, PasskeySecondFactorController, 'second-factor'),
    async begin(app: INestApplication, { userId, tenant }: KnownUser, request: PasskeyRequest) {
      const token = await app.get(PasskeyService).createSecondFactor(userId, { tenant });
      return app.get(PasskeySecondFactorService).begin(token, request);
    },
  },
};

async function findOrCreate(
  app: INestApplication,
  who: TestUser,
  tenant: string,
): Promise<KnownUser> {
  const users = app.get(UserDirectory);
  const user = typeof who === 'string' ? { username: who } : who;
  if ('id' in user) return users.require({ tenant, userId: String(user.id) });
  const known = await users.findByUsername(user.username, tenant);
  if (known) return known;
  if (!users.port.create) {
    throw failure(
      `There is no user ${JSON.stringify(user.username)}, and the users adapter has no create(). Store the user first.`,
    );
  }
  const { id } = await app.get(PasskeyService).createUser(user, { tenant });
  return users.require({ tenant, userId: id });
}

/** Stands in for the requests that are not sent, so that the app's options can read it. */
export function requestFor({ headers: given = {}, request }: SignInAsOptions): PasskeyRequest {
  const entries = Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]);
  const headers = { host: '127.0.0.1', ...Object.fromEntries(entries) };
  return { method: 'POST', headers, hostname: headers.host.replace(/:\d+$/, ''), ...request };
}

function routeFor({ path, headers }: SignInAsOptions, ours: Route | undefined): Route {
  path ??= ours?.path;
  if (!path) throw failure('The sign-in controller is not mounted. Pass the `path` of your own.');
  return { path, headers: { ...ours?.headers, ...headers } };
}

function parseIfJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const failure = (problem: string) => new Error(`signInAs: ${problem}`);
