import { Consumer } from './consumer.js';
import { packInto, TARBALL } from './shell.js';

/** The life of one app. Each test builds on the one before, as installing is slow. */
export function describeConsumer(version, typeorm, more = (_app: Consumer) => {}) {
  jest.setTimeout(600_000);
  const app = new Consumer(version);
  afterAll(() => app.remove());

  it('installs with no optional package', async () => {
    app.create();
    await packInto(app.folder);
    await app.run(`npm install ./${TARBALL} ${version.peers} sql.js`);
    expect(app.versionOf('@nestjs/core')).toMatch(RegExp(`^${version.nest}\\.`));
    const optional = [
      'typeorm',
      '@nestjs/typeorm',
      '@nestjs/swagger',
      '@nestjs/event-emitter',
      '@nestjs/websockets',
      '@nestjs/graphql',
      'mongodb',
      'mongoose',
      'class-transformer',
      '@angular-devkit',
    ];
    expect(optional.filter((name) => app.has(`node_modules/${name}`))).toEqual([]);
  });

  it('type-checks and runs on another data layer, also bundled', async () => {
    app.copy('base', 'base');
    expect(await app.check('plain', '--skipLibCheck false')).toMatch(/# pass 1\n# fail 0/);
    expect(await app.checkBundled('plain')).toMatch(/# pass 1\n# fail 0/);
  });

  it('does not load TypeORM on another data layer, even where it is installed', async () => {
    await app.run(`npm install ${version.typeorm}`);
    expect(app.versionOf('typeorm')).toMatch(typeorm);
    expect(await app.run('node --test-reporter=tap out/plain/check.js')).toMatch(
      /# pass 1\n# fail 0/,
    );
  });

  it('type-checks with every declaration file, and runs each flow on TypeORM, also bundled', async () => {
    expect(await app.check('base', '--skipLibCheck false')).toMatch(/# pass 12\n# fail 0/);
    expect(await app.checkBundled('base')).toMatch(/# pass 11\n# fail 0/);
  });

  it('publishes events and describes its routes once the app has those packages', async () => {
    const { nest, extras } = version;
    await app.run(`npm install -D @nestjs/swagger@${nest} @nestjs/cli@${nest} ${extras}`);
    expect(await app.check('optional')).toMatch(/# pass 2\n# fail 0/);
    const { paths, components } = JSON.parse(app.read('openapi.json'));
    const { parameters, requestBody, responses } = paths['/passkeys/credentials/challenge'].post;
    expect(parameters).toMatchObject([{ name: 'Passkey-Reauthentication', in: 'header' }]);
    expect(requestBody).toEqual({
      required: false,
      content: { 'application/json': { schema: { $ref: '#/components/schemas/PasskeyAddInput' } } },
    });
    expect(JSON.stringify(responses[409].content)).toContain('"enum":["too_many_passkeys"]');
    expect(components.schemas.Passkey.required).toContain('credentialId');
    const referred = JSON.stringify([paths, components]).match(/(?<=#\/components\/schemas\/)\w+/g);
    expect(Object.keys(components.schemas).sort()).toEqual([...new Set(referred)].sort());
    expect(Object.values(paths).filter((path) => 'options' in Object(path))).toEqual([]);
  });

  more(app);

  it('signs a user up after `nest add`, which changes nothing the second time', async () => {
    await app.run(`npx nest add nestjs-passkeys@file:${TARBALL}`);
    const written = () => ['src/app.module.ts', '.env.passkeys'].map(app.read);
    const first = written();
    expect(await app.run('npx nest add nestjs-passkeys --skip-install')).toContain(
      'already set up',
    );
    expect(written()).toEqual(first);
    expect(await app.check('generated')).toContain('outcomes: 201, 200, 200');
  });

  it('hands the settings of `nest g schema` through the CLI, in their own case', async () => {
    const settings = 'db/Up,dialect=postgres,schema=myAuth,tablePrefix=App_';
    await app.run(`node node_modules/.bin/nest g -c nestjs-passkeys schema sql ${settings}`);
    expect(app.read('db/Up/1797724800000_create_passkey_tables.sql')).toContain(
      'CREATE TABLE "myAuth"."App_passkey_user"',
    );
  });

  it('compiles what `nest g` writes, and lets nobody in until the adapters are filled in', async () => {
    for (const what of [
      ...version.controllers.map((name) => `controller ${name}`),
      'users',
      'sessions',
    ]) {
      await app.run(`node node_modules/.bin/nest g -c nestjs-passkeys ${what}`);
    }
    expect(app.read('src/app.module.ts')).toMatch(/controllers: \{\s+\w+: App\w+Controller/);
    expect(await app.check('generated')).toContain('outcomes: 404 flow_disabled, 501, 501');
  });
}
