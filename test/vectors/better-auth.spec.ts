import { fork } from 'node:child_process';
import { join } from 'node:path';
import { loadBlocks } from '../docs/code-blocks.js';
import { ORIGIN, useApp } from '../support/app.js';
import { outcome, Visitor } from '../support/visitor.js';

const packages = process.env.PASSKEY_VECTOR_PACKAGES;
if (!packages) throw new Error('Run this with `npm run test:vectors`, which installs Better Auth.');

const { fromBetterAuth } = loadBlocks('docs/guides/import.md')('better-auth.ts');

describe('a passkey registered in the real Better Auth', () => {
  const app = useApp();
  let server;
  let port;

  beforeAll(async () => {
    const execPath = join(packages, 'node_modules/node/bin/node');
    server = fork(join(packages, 'better-auth.server.js'), { execPath, execArgv: [] });
    port = await new Promise((resolve, reject) =>
      server.on('message', resolve).on('exit', () => reject(new Error('Better Auth stopped.'))),
    );
  });

  afterAll(() => server.kill());

  it.each(['ES256', 'EdDSA', 'RS256'])('signs in here once imported: %s', async (algorithm) => {
    const aaguid = 'ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4';
    const settings = { origin: ORIGIN, headers: { origin: ORIGIN }, algorithm, aaguid };
    const before = new Visitor(`http://127.0.0.1:${port}`, settings);
    const account = { name: 'Ada', email: before.username, password: 'an old password' };
    const { body: signedUp } = await before.post('/api/auth/sign-up/email', account);
    const { body: options } = await before.get('/api/auth/passkey/generate-register-options');
    const creation = { name: 'Laptop', response: before.authenticator.create(options) };
    expect(outcome(await before.post('/api/auth/passkey/verify-registration', creation))).toBe(
      '200',
    );

    const row = (await before.get('/rows')).body.find(({ userId }) => userId === signedUp.user.id);
    const user = await app.passkeys.createUser({ username: account.email });
    await app.passkeys.importPasskey({ ...fromBetterAuth(row), userId: user.id });

    const after = before.elsewhere(app.url);
    const { body } = await after.signIn();
    expect(body.user).toEqual(user);
    expect(body.passkey).toMatchObject({
      name: 'Laptop',
      provider: 'Google Password Manager',
      transports: ['internal', 'hybrid'],
      createdAt: row.createdAt,
    });
    expect(await after.isSignedIn()).toBe(true);
  });
});
