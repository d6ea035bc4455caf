import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { nestAdd } from '../../lib/schematics/nest-add.schematic.js';
import { appWith } from '../support/schematics.js';

const HOME = process.cwd();
const git = (...args) => execFileSync('git', args, { stdio: 'ignore' });

beforeEach(() => process.chdir(mkdtempSync(join(tmpdir(), 'passkeys-environment-'))));
afterEach(() => {
  const folder = process.cwd();
  process.chdir(HOME);
  rmSync(folder, { recursive: true });
});

/** Runs `nest add` in a new repository that has `files`, after `prepare`. */
function add(files, { config = undefined, prepare = () => void git('init') } = {}) {
  for (const [path, text] of Object.entries<string>(files)) writeFileSync(path, text);
  prepare();
  const metadata = config === undefined ? '{}' : `{ imports: [ConfigModule.forRoot(${config})] }`;
  const app = appWith(metadata, files, config === undefined ? [] : ['@nestjs/config']);
  app.run(nestAdd({}));
  const holders = Object.entries(app.snapshot()).filter(([, text]) =>
    /PASSKEY_SECRET=\S/.test(text),
  );
  return { ...app, holders: holders.map(([path]) => path.slice(1)) };
}

/** Runs the options file that was written, in a process whose environment is `env`. */
function optionsOf(app, env, config?) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS };
  const code = ts.transpileModule(app.read('src/passkey.options.ts'), { compilerOptions });
  const exports: any = {};
  new Function('exports', 'require', 'process', code.outputText)(
    exports,
    createRequire(__filename),
    { env },
  );
  return exports.passkeyOptions(config);
}

describe('where nest add puts the secret', () => {
  const IGNORED = { '.gitignore': '.env\n', '.env': 'A=1' };
  const track = (name) => () => void [git('init'), git('add', '--force', name)];

  it("is the app's .env, if git ignores it, and the example gains only the name", () => {
    const app = add({ ...IGNORED, '.env.example': 'A=\n' });
    expect(app.holders).toEqual(['.env']);
    expect(app.read('.env')).toMatch(/^A=1\nPASSKEY_ORIGIN=\S+\nPASSKEY_SECRET=.{43}\n$/);
    expect(app.read('.env.example')).toMatch(/\nPASSKEY_SECRET=\n$/);
  });

  it('is also that file before there is a repository', () =>
    expect(add(IGNORED, { prepare() {} }).holders).toEqual(['.env']));

  it.each([
    ['is not ignored', { '.env': 'A=1' }, undefined],
    ['is tracked in spite of .gitignore', IGNORED, track('.env')],
    [
      'is a link to a tracked file',
      { ...IGNORED, shared: 'A=1' },
      () => void [rmSync('.env'), symlinkSync('shared', '.env'), track('shared')()],
    ],
  ])('is a file of its own if .env %s', (_, files, prepare) =>
    expect(add(files, { prepare }).holders).toEqual(['.env.passkeys']),
  );

  it('is nowhere if git tracks that file too', () =>
    expect(() => add({ '.env.passkeys': '' }, { prepare: track('.env.passkeys') })).toThrow(
      'git tracks',
    ));

  it('leaves the values that the app has set', () => {
    const text = 'PASSKEY_ORIGIN=https://example.com\nPASSKEY_SECRET=mine\n';
    expect(add({ ...IGNORED, '.env': text }).read('.env')).toBe(text);
  });
});

describe('the options that nest add writes', () => {
  it("come from the app's ConfigModule", () => {
    const app = add({ '.gitignore': '.env' }, { config: '{ isGlobal: true }' });
    expect(app.holders).toEqual(['.env']);
    expect(app.read()).toContain("import { ConfigModule, ConfigService } from '@nestjs/config';");
    expect(app.read()).toMatch(/imports: \[ConfigModule\],\s+inject: \[ConfigService\],/);
    expect(optionsOf(app, {}, { get: (name) => name })).toEqual({
      origin: 'PASSKEY_ORIGIN',
      secret: 'PASSKEY_SECRET',
    });
  });

  it("are found when the ConfigModule's validation drops them", () => {
    const app = add({ '.gitignore': '.env', '.env': '' }, { config: '{ validate }' });
    writeFileSync('.env', app.read('.env'));
    expect(optionsOf(app, {}, { get() {} }).secret).toHaveLength(43);
  });

  it.each(['JEST_WORKER_ID', 'VITEST', 'NODE_TEST_CONTEXT'])(
    'have a new secret each time in a fresh clone, under %s',
    (runner) => {
      const app = add({});
      const [one, other] = [1, 2].map(() => optionsOf(app, { [runner]: '1' }).secret);
      expect(one).toHaveLength(43);
      expect(one).not.toBe(other);
    },
  );

  it.each([{}, { NODE_ENV: 'test' }, { NODE_ENV: 'production', JEST_WORKER_ID: '1' }])(
    'name the missing variable with %j',
    (env) => {
      const app = add({});
      expect(() => optionsOf(app, env)).toThrow('PASSKEY_ORIGIN');
      expect(() => optionsOf(app, { ...env, PASSKEY_ORIGIN: 'x' })).toThrow('PASSKEY_SECRET');
    },
  );

  it("take the development file's secret everywhere but in production", () => {
    const app = add({});
    writeFileSync('.env.passkeys', app.read('.env.passkeys'));
    expect(app.read('.env.passkeys')).toContain(optionsOf(app, {}).secret);
    const env = { NODE_ENV: 'production', PASSKEY_ORIGIN: 'x' };
    expect(() => optionsOf(app, env)).toThrow('PASSKEY_SECRET');
  });
});
