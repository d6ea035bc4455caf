import { inspect } from 'node:util';
import { Injectable, Logger, Module } from '@nestjs/common';

import {
  PasskeyApprovalsModule,
  PasskeyModule,
  PasskeyRecoveryModule,
  PasskeyService,
  PasskeySessionController,
  Public,
  Reauthenticate,
} from 'nestjs-passkeys';
import { resolveSettings } from '../../lib/options/resolve-settings.js';
import { SiteReview } from '../../lib/options/site-review.js';
import { ORIGIN, SECRET, withApp } from '../support/app.js';
import { outcome } from '../support/visitor.js';

const VALUES = { origin: ORIGIN, secret: SECRET };
const boot = (options, extra = {}) => withApp(options, extra, () => {});

describe('a wrong option stops the boot, and names the fix', () => {
  it.each([
    [{ origin: undefined }, /`origin` is required/],
    [{ origin: [] }, /`origin` must be a list with at least one/],
    [{ origin: 'example.com' }, /`origin` "example.com" must be one exact origin/],
    [{ origin: 'localhost:3000' }, /must be one exact origin/],
    [{ origin: 'https://*.example.com' }, /must be one exact origin/],
    [{ origin: 'https://a.example,https://b.example' }, /several as a list/],
    [{ origin: 'http://example.com' }, /must use https/],
    [{ origin: 'http://localhost.example.com' }, /must use https/],
    [{ origin: 'http://127.0.0.1:3000' }, /IP address.*'localhost'/],
    [{ origin: 'https://[::1]' }, /IP address/],
    [{ origin: 'https://example.com/login' }, /no path.*Use 'https:\/\/example.com'/],
    [{ origin: 'android:apk-key-hash:abc' }, /`rpId` must be a bare domain/],
    [{ rpId: 'https://example.com' }, /`rpId` must be a bare domain/],
    [{ rpId: 'example.com:443' }, /`rpId` must be a bare domain/],
    [{ rpId: 'com' }, /`rpId` must be a bare domain/],
    [
      { origin: 'https://shop.vercel.app', rpId: 'vercel.app' },
      /refuse 'vercel.app'.*public suffix/,
    ],
    [{ origin: 'chrome-extension://abcdefgh' }, /own ID as the RP ID is unsupported/],
    [{ origin: 'chrome-extension://abcdefgh', rpId: 'abcdefgh' }, /unsupported/],
    [{ rpId: '.example.com' }, /`rpId` must be a bare domain/],
    [{ rpId: '10.0.0.1' }, /`rpId` is an IP address/],
    [{ rpId: 'ample.com' }, /`rpId` must be the host of an origin/],
    [{ secret: undefined }, /`secret` is not set. It must be a random string of 32.*openssl rand/],
    [{ secret: 'x'.repeat(31) }, /`secret` must be/],
    [{ secret: [SECRET, 'short'] }, /`secret` must be/],
    [{ relyingParty: () => null, origin: ORIGIN }, /`origin` cannot stand beside `relyingParty`/],
    [{ usages: ['password'] }, /`usages` must be one of/],
    [{ userVerification: true }, /`userVerification` must be one of/],
    [{ algorithms: [-7, -53] }, /`algorithms` has -53, which cannot be verified/],
    [{ ceremonyTtlMs: '5m' }, /`ceremonyTtlMs` must be a whole number of milliseconds/],
    [{ ceremonyTtl: 1000 }, /`ceremonyTtl` is not an option. Did you mean `ceremonyTtlMs`/],
    [{ rpID: 'example.com' }, /Did you mean `rpId`/],
    [{ session: { ttl: 1 } }, /`session.ttl` is not an option. Use one of: idleTtlMs/],
    [{ session: { cookie: { name: 'a b' } } }, /`session.cookie.name` must be/],
    [{ rateLimit: { windowMs: 1500 } }, /`rateLimit.windowMs` must be whole seconds/],
    [{ registration: { hints: ['phone'] } }, /`registration.hints` must be one of/],
    [
      { registration: { authenticatorSelection: { userVerification: 'discouraged' } } },
      /move it to the top level/,
    ],
    [{ topOrigins: 'https://shop.example' }, /`topOrigins` must be a list/],
    [{ nativeApps: { ios: ['com.example.app'] } }, /`nativeApps.ios` must be like 'TEAMID/],
    [
      { nativeApps: { android: [{ packageName: 'a.b', fingerprints: ['AB:CD'] }] } },
      /as keytool prints them/,
    ],
    [{ redis: 'redis://localhost' }, /`redis` must be a client/],
    [{ session: {}, sessions: class {} }, /`session` is for the built-in sessions/],
    [{ origin: 'https://' }, /must be one exact origin/],
    [{ relyingParty: {} }, /`relyingParty` must be a function/],
    [{ session: 3600 }, /`session` must be an object/],
    [{ rateLimit: [] }, /`rateLimit` must be an object/],
    [{ maxPasskeysPerUser: 2.5 }, /`maxPasskeysPerUser` must be a whole number/],
    [{ authentication: { extensions: ['prf'] } }, /`authentication.extensions` must be an object/],
    [
      { registration: { authenticatorSelection: { residentKey: true } } },
      /residentKey` must be one of/,
    ],
    [
      { registration: { authenticatorSelection: { authenticatorAttachment: 'usb' } } },
      /authenticatorAttachment` must be one of/,
    ],
    [{ dataSource: {} }, /`dataSource` must be the name/],
    [
      {
        users: class {
          constructor(readonly repository) {}
        },
      },
      /put @Injectable\(\)/,
    ],
    [
      {
        controllers: {
          session: class extends PasskeySessionController {
            constructor(readonly mail) {
              super();
            }
          },
        },
      },
      /put @Controller\(\)/,
    ],
    [{ path: '/' }, /`path` must be a URL path/],
    [{ users: undefined }, /`users` must be a class.*circular import/],
    [{ controllers: { signUp: false } }, /`controllers.signUp` is not an option/],
    [{ controllers: { session: Date } }, /must be a subclass of PasskeySessionController/],
    [{ publicRouteDecorators: [Public] }, /as in \[Public\(\)\]/],
  ])('%j', (options, message) => expect(boot(options)).rejects.toThrow(message));

  it('in the optional modules and decorators too', async () => {
    const beside = (module, options = {}) => boot(options, { imports: [module] });
    await expect(
      beside(PasskeyRecoveryModule.register({ usage: 'second-factor' })),
    ).rejects.toThrow('`PasskeyRecoveryModule.usage`');
    await expect(
      beside(PasskeyApprovalsModule.register(), { usages: ['second-factor'] }),
    ).rejects.toThrow("must include 'passkey'");
    await expect(beside(PasskeyModule.forRoot({ ...VALUES, path: 'again' }))).rejects.toThrow(
      'is set up twice',
    );
    expect(() => PasskeyApprovalsModule.register({ ttl: 1 } as never)).toThrow(
      'Did you mean `ttlMs`',
    );
    expect(() => Reauthenticate({ maxAgeMs: -1 })).toThrow('must be a whole number');
    expect(() => Reauthenticate({ maxAge: 0 } as never)).toThrow('Did you mean `maxAgeMs`');
  });

  it('without printing the secret', async () => {
    const error = await boot({ secret: 'short secret' }).catch((thrown) => thrown);
    expect(inspect(error) + inspect(resolveSettings(VALUES), { depth: null })).not.toMatch(
      /short secret|a test secret/,
    );
  });
});

describe('an origin that can never sign is logged, and the others work', () => {
  const hash = Buffer.alloc(32, 0xfb);
  const android = (spelling) => `android:apk-key-hash:${spelling}`;
  const right = android(hash.toString('base64url'));
  const logsOf = (options) => {
    const logs = [];
    const log = (level) => (message) => logs.push(`${level}: ${message}`);
    Logger.overrideLogger({ log() {}, warn: log('warn'), error: log('error') });
    new SiteReview(resolveSettings({ ...VALUES, ...options })).onModuleInit();
    return logs;
  };

  it.each([
    [android(hash.toString('hex')), `Write it as '${right}'`],
    [
      android(
        hash
          .toString('hex')
          .toUpperCase()
          .replace(/..(?!$)/g, '$&:'),
      ),
      `Write it as '${right}'`,
    ],
    [android(hash.toString('base64')), `Write it as '${right}'`],
    [`${right}=`, `Write it as '${right}'`],
    [android(hash.toString('base64url', 0, 20)), 'must end in the SHA-256'],
    ['https://localhost', 'move it to `callerOrigins`'],
  ])('%s', (origin, fix) => {
    const logs = logsOf({ origin: [ORIGIN, origin] });
    expect(logs).toEqual([expect.stringContaining(fix)]);
    expect(logs[0]).toMatch(/^error: `origin`/);
  });

  it('under a public suffix, where an app may still sign', () => {
    const logs = logsOf({ origin: ['https://shop.vercel.app', right], rpId: 'vercel.app' });
    expect(logs).toEqual([expect.stringContaining('which is a public suffix')]);
  });

  it('past the fifth label of the related origins', () => {
    const five = ['a.com', 'www.a.co.uk', 'b.com', 'c.vercel.app', 'd.vercel.app', 'e.com'];
    const origin = [ORIGIN, ...five.map((host) => `https://${host}`), right, `${right}=`];
    expect(logsOf({ origin })).toEqual([]);
    expect(logsOf({ origin: [...origin, 'https://f.com', 'https://b.de'] })).toEqual([
      expect.stringMatching(/^warn: .*may skip: https:\/\/f.com\. /),
    ]);
  });

  it('at boot', () => {
    const origin = 'https://feat_login.example.com';
    return withApp({ origin: [origin, android(hash.toString('hex'))] }, {}, async (app) => {
      expect(app.logs).toEqual([expect.stringContaining(right)]);
      await app.member({ origin });
    });
  });
});

it('lets a browser extension alone sign for the domain in `rpId`', () => {
  const origin = 'chrome-extension://abcdefgh';
  return withApp({ origin, rpId: 'example.com' }, {}, async (app) => {
    const visitor = app.visitor({ origin, headers: { origin } });
    expect(outcome(await visitor.signUp({ finish: { delivery: 'token' } }))).toBe('201');
  });
});

describe('the database', () => {
  it('stops the boot if it lacks our entities', () =>
    expect(boot({}, { typeorm: { autoLoadEntities: false } })).rejects.toThrow(
      'autoLoadEntities: true',
    ));

  it('is reported at boot if it lacks our tables', () =>
    withApp({}, { typeorm: { migrationsRun: false } }, async (app) => {
      expect(app.logs.join()).toContain('PASSKEY_MIGRATIONS');
      expect(outcome(await app.visitor().post('register/challenge', { username: 'ada' }))).toBe(
        '503 store_unavailable',
      );
    }));
});

describe('forRootAsync', () => {
  @Injectable()
  class Config {
    async createPasskeyOptions() {
      return VALUES;
    }
  }
  @Module({ providers: [Config], exports: [Config] })
  class ConfigModule {}

  it.each([
    [
      'useFactory',
      {
        imports: [ConfigModule],
        inject: [Config],
        useFactory: (config) => config.createPasskeyOptions(),
      },
    ],
    ['useClass', { useClass: Config }],
    ['useExisting', { imports: [ConfigModule], useExisting: Config }],
  ])('takes its values from %s', (_, options) =>
    withApp({}, { module: PasskeyModule.forRootAsync(options) }, async (app) => {
      expect(await (await app.member()).isSignedIn()).toBe(true);
    }),
  );

  it('says where a misplaced option belongs', async () => {
    const useFactory = () => ({ ...VALUES, path: 'auth' });
    await expect(boot({}, { module: PasskeyModule.forRootAsync({ useFactory }) })).rejects.toThrow(
      '`path` is wiring',
    );
    expect(() => PasskeyModule.forRootAsync({ useFactory, origin: ORIGIN } as never)).toThrow(
      '`origin` is a value',
    );
    expect(() => PasskeyModule.forRootAsync({})).toThrow('exactly one of');
  });
});

describe('isGlobal: false', () => {
  it('keeps the services from modules that do not import ours', async () => {
    @Module({ providers: [{ provide: 'needs', inject: [PasskeyService], useFactory: Boolean }] })
    class Feature {}
    await boot({}, { imports: [Feature] });
    await expect(boot({ isGlobal: false }, { imports: [Feature] })).rejects.toThrow(
      'PasskeyService',
    );
  });
});
