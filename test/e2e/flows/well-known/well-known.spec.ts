import { Controller, Get, VERSION_NEUTRAL } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PasskeyAuthGuard, PasskeyModule, PasskeyService } from 'nestjs-passkeys';
import request from 'supertest';
import { ORIGIN, SECRET, useApp, withApp } from '../../../support/app.js';
import { outcome } from '../../../support/visitor.js';

const FINGERPRINT =
  'FA:C6:17:45:DC:09:03:78:6F:B9:ED:E6:2A:96:2B:39:9F:73:48:F0:BB:6F:89:9B:83:32:66:75:91:03:3B:9C';
const FILES = ['apple-app-site-association', 'assetlinks.json', 'webauthn', 'passkey-endpoints'];
const fileOf = (app, name) => request(app.root).get(`/.well-known/${name}`);

describe('native apps and related origins', () => {
  const app = useApp(
    {
      origin: [
        ORIGIN,
        'https://login.example.com',
        'https://example.co.uk',
        'https://notexample.com',
      ],
      passkeyEndpoints: { manage: `${ORIGIN}/account#passkeys` },
      nativeApps: {
        ios: ['ABCDE12345.com.example.app'],
        android: [
          {
            packageName: 'com.example.app',
            fingerprints: [` SHA256: ${FINGERPRINT.toLowerCase()}`],
          },
        ],
      },
    },
    { providers: [{ provide: APP_GUARD, useClass: PasskeyAuthGuard }] },
  );

  it('are served as JSON at the root, past any prefix or global guard', async () => {
    const [apple, android, related, endpoints] = await Promise.all(
      FILES.map((name) => fileOf(app, name).expect('content-type', /^application\/json/)),
    );
    expect(apple.body).toEqual({ webcredentials: { apps: ['ABCDE12345.com.example.app'] } });
    expect(android.body).toEqual([
      {
        relation: expect.arrayContaining(['delegate_permission/common.get_login_creds']),
        target: {
          namespace: 'android_app',
          package_name: 'com.example.app',
          sha256_cert_fingerprints: [FINGERPRINT],
        },
      },
    ]);
    expect(related.body).toEqual({ origins: ['https://example.co.uk', 'https://notexample.com'] });
    expect(endpoints.body).toEqual({ manage: `${ORIGIN}/account#passkeys` });
  });

  it.each([
    'android:apk-key-hash:-sYXRdwJA3hvue3mKpYrOZ9zSPC7b4mbgzJmdZEDO5w',
    'https://example.co.uk',
  ])('let %s share the passkeys', async (origin) => {
    const member = await app.member();
    expect(
      outcome(await member.elsewhere().signIn({ key: { origin }, finish: { delivery: 'token' } })),
    ).toBe('200');
  });

  it('have no files unless configured', () =>
    withApp({ origin: [ORIGIN, 'https://login.example.com'] }, {}, async (plain) => {
      for (const name of FILES) expect((await fileOf(plain, name)).status).toBe(404);
    }));

  it.each(['express', 'fastify'])("yield to a route of the app's own, on %s", (http) => {
    const configure = (nest) =>
      nest.getHttpAdapter().get('/.well-known/webauthn', (_, response) => response.send('ours'));
    return withApp(
      { origin: [ORIGIN, 'https://example.co.uk'] },
      { configure, http },
      async (own) => {
        expect((await fileOf(own, 'webauthn')).text).toBe('ours');
      },
    );
  });

  it("come before the app's catch-all, but not before its route at exactly that path", () => {
    @Controller({ version: VERSION_NEUTRAL })
    class PagesController {
      @Get('.well-known/webauthn') exact() {
        return 'exact';
      }
      @Get([':user/:repo', '*']) page() {
        return 'page';
      }
    }
    const options = { origin: [ORIGIN, 'https://example.co.uk'], passkeyEndpoints: {} };
    const extra = { controllers: [PagesController], configure: (nest) => nest.setGlobalPrefix('') };
    return withApp(options, extra, async (own) => {
      const answers = await Promise.all(FILES.map((name) => fileOf(own, name)));
      expect(answers.map(({ text }) => text)).toEqual(['page', 'page', 'exact', '{}']);
    });
  });

  it("leave their paths to the app's catch-all unless configured", () => {
    const configure = (nest) =>
      nest.getHttpAdapter().get('/.well-known/:name', (_, response) => response.send('page'));
    return withApp({}, { configure }, async (own) => {
      for (const name of FILES) expect((await fileOf(own, name)).text).toBe('page');
    });
  });

  it('leave them to a controller that catches all, too', () => {
    @Controller({ version: VERSION_NEUTRAL })
    class PagesController {
      @Get('*') page() {
        return 'page';
      }
    }
    const extra = { controllers: [PagesController], configure: (nest) => nest.setGlobalPrefix('') };
    return withApp({}, extra, async (own) => {
      for (const name of FILES) expect((await fileOf(own, name)).text).toBe('page');
    });
  });

  it('let a script start the app with no HTTP server', async () => {
    const options = { origin: ORIGIN, secret: SECRET, passkeyEndpoints: {} };
    const database = TypeOrmModule.forRoot({
      type: 'sqljs',
      autoLoadEntities: true,
      synchronize: true,
    });
    const script = await NestFactory.createApplicationContext(
      { module: class Script {}, imports: [database, PasskeyModule.forRoot(options)] },
      { logger: false, abortOnError: false },
    );
    expect(await script.get(PasskeyService).createUser({ username: 'ada' })).toHaveProperty('id');
    await script.close();
  });

  it.each([
    { enroll: '/account' },
    { enroll: 'http://example.com/account' },
    { manage: 'javascript:alert(1)' },
    { manage: 'https://ada:secret@example.com' },
    { enrol: ORIGIN },
  ])('stop the boot for passkeyEndpoints: %j', (passkeyEndpoints) =>
    expect(withApp({ passkeyEndpoints }, {}, () => {})).rejects.toThrow(
      `passkeyEndpoints.${Object.keys(passkeyEndpoints)[0]}`,
    ),
  );

  it('serve the browser client to anyone', async () => {
    const { status, headers, text } = await app.visitor().get('client.js');
    expect([status, headers['content-type']]).toEqual([200, 'text/javascript; charset=utf-8']);
    expect(text).toContain('createPasskeyClient');
  });
});
