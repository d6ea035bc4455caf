import { mkdirSync, mkdtempSync, readFileSync, rmSync, watch, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { transpile } from 'typescript';
import { DATABASE_OPTIONS } from '../../lib/schematics/templates/setup.template.js';
import { ROOT } from '../package/support/shell.js';
import { tally, Visitor } from '../support/visitor.js';
import { Child } from './support/child.js';
import { signUpsDuring } from './support/sign-up-stream.js';

const origin = 'http://localhost:3000';
const KILLS = 8;

const MODULES = {
  'the quick start': /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))[1],
  'nest add': `${DATABASE_OPTIONS}
    import { Module } from '@nestjs/common';
    import { TypeOrmModule } from '@nestjs/typeorm';
    import { PasskeyModule } from 'nestjs-passkeys';
    const passkeys = PasskeyModule.forRoot({ origin: '${origin}', secret: process.env.PASSKEY_SECRET });
    @Module({ imports: [TypeOrmModule.forRoot(databaseOptions), passkeys] })
    export class AppModule {}`,
};

const MAIN = `
  import { NestFactory } from '@nestjs/core';
  NestFactory.create(AppModule, { logger: ['error'] }).then(async (app) => {
    await app.listen(0, '127.0.0.1');
    process.stdin.on('end', () => process.exit()).resume();
    console.log('Listening on', await app.getUrl());
  });`;

describe.each(Object.keys(MODULES))('the database of %s', (name) => {
  // Inside the package, so that it imports the build by name.
  const main = join(ROOT, 'test/docs/.blocks/killed', `${name}.js`);
  const cwd = mkdtempSync(join(tmpdir(), 'passkeys-killed-'));
  let child: Child;
  const launch = () => {
    const env = { PASSKEY_SECRET: 'a test secret of more than 32 characters' };
    child = new Child(process.execPath, [main], { cwd, env });
  };
  async function start() {
    launch();
    const [, url] = await child.waitFor(/Listening on (\S+)\n/);
    return { url, visitor: () => new Visitor(url, { origin }) } as any;
  }
  /** Resolves as soon as a save has begun, which is when a kill does most harm. */
  const nextSave = () =>
    new Promise((resolve) => {
      const watcher = watch(cwd, () => resolve(watcher.close()));
    });

  beforeAll(() => {
    mkdirSync(join(main, '..'), { recursive: true });
    const options = { module: 'commonjs', target: 'es2022', experimentalDecorators: true };
    writeFileSync(main, transpile(MODULES[name] + MAIN, options as object));
  });
  afterAll(() => child.kill().finally(() => rmSync(cwd, { recursive: true })));

  it(`keeps every acknowledged sign-up through a kill in its migration, and ${KILLS} more`, async () => {
    launch();
    await nextSave();
    await child.kill();

    const members = [];
    for (let kill = 0; kill < KILLS; kill++) {
      const attempts = await signUpsDuring(await start(), async () => {
        await (kill < KILLS / 2 ? nextSave() : sleep(kill * 7));
        await child.kill(kill % 2 ? 'SIGINT' : 'SIGKILL');
      });
      members.push(...attempts.filter(({ result }) => result === '201'));
    }

    const { url } = await start();
    const signIns = members.map(({ visitor }) => visitor.elsewhere(url).signIn());
    expect(members.length).toBeGreaterThanOrEqual(KILLS);
    expect(await tally(signIns)).toEqual({ 200: members.length });
  }, 240_000);
});
