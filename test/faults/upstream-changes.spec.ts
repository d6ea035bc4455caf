// Renames what we read or patch, in a scratch copy of Nest and Express. We must follow, or stop the boot.
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { transpile } from 'typescript';
import { newFolder, ROOT, run } from '../package/support/shell.js';

const NEST =
  'common core apollo event-emitter graphql passport platform-express platform-ws typeorm websockets';
const COPIED = [
  ...NEST.split(' ').map((name) => `@nestjs/${name}`),
  'router',
  'express',
  'eventemitter2',
];

const SOUND = {
  message: 'session_required',
  field: 'Sign in first.',
  approval: 'approval_required',
  sessions: ['ada', 'bob'],
  heard: ['registered', 'registered'],
};

/** By the package that defines them. */
const CONSTANTS = {
  '@nestjs/common/constants.js':
    'GUARDS_METADATA INTERCEPTORS_METADATA EXCEPTION_FILTERS_METADATA FILTER_CATCH_EXCEPTIONS PATH_METADATA METHOD_METADATA VERSION_METADATA OPTIONAL_DEPS_METADATA MODULE_PATH',
  '@nestjs/graphql/dist/graphql.constants.js':
    'GRAPHQL_MODULE_OPTIONS RESOLVER_TYPE_METADATA RESOLVER_PROPERTY_METADATA RESOLVER_REFERENCE_METADATA FIELD_RESOLVER_MIDDLEWARE_METADATA FIELD_TYPENAME',
  '@nestjs/websockets/constants.js': 'GATEWAY_METADATA MESSAGE_MAPPING_METADATA',
};

const folder = newFolder();
const modules = join(folder, 'app/node_modules');
const sources = new Map<string, string>();
const changed = new Set<string>();

beforeAll(() => {
  // What is not copied is found one level up.
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  mkdirSync(modules, { recursive: true });
  const copy = (from, to) => cpSync(join(ROOT, from), join(modules, to), { recursive: true });
  for (const name of COPIED) copy(`node_modules/${name}`, name);
  for (const path of readdirSync(modules, { recursive: true, encoding: 'utf8' })) {
    if (path.endsWith('.js') && !path.includes('node_modules'))
      sources.set(path, readFileSync(join(modules, path), 'utf8'));
  }
  for (const part of ['package.json', 'dist']) copy(part, `nestjs-passkeys/${part}`);
  const main = readFileSync(join(__dirname, 'support/guarded-app.main.ts'), 'utf8');
  const options = {
    module: 'commonjs',
    target: 'es2022',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  sources.set('main.js', transpile(main, options as object));
  writeFileSync(join(modules, 'main.js'), sources.get('main.js'));
}, 120_000);
afterEach(() => {
  for (const path of changed) writeFileSync(join(modules, path), sources.get(path));
  changed.clear();
});
afterAll(() => rmSync(folder, { recursive: true }));

/** In each file whose path starts with `within`. */
function replace(within, pattern, replacement) {
  const paths = [...sources].filter(
    ([path, text]) => path.startsWith(within) && text.match(pattern),
  );
  expect(paths).not.toEqual([]);
  for (const [path] of paths) {
    const text = readFileSync(join(modules, path), 'utf8');
    writeFileSync(join(modules, path), text.replace(pattern, replacement));
    changed.add(path);
  }
}

const rename = (within, name) => replace(within, RegExp(`\\b${name}\\b`, 'g'), `${name}_2`);
const boot = (enhancers = []) =>
  run(modules, `node --no-warnings main.js ${JSON.stringify(enhancers)}`);
const STOPPED = 'nestjs-passkeys expects of';

it.each([[[]], [['guards']]])(
  'everything is guarded before any change, and when each key has another value (enhancers: %j)',
  async (enhancers) => {
    expect(JSON.parse(await boot(enhancers))).toEqual(SOUND);
    for (const [file, names] of Object.entries(CONSTANTS)) {
      for (const name of names.split(' '))
        replace(file, RegExp(`(exports\\.${name} = ')`), '$1new:');
    }
    expect(JSON.parse(await boot(enhancers))).toEqual(SOUND);
  },
);

describe('the boot stops', () => {
  it.each(Object.keys(CONSTANTS))(
    'when the keys in %s have other names, and names each',
    (file) => {
      const names = CONSTANTS[file].split(' ');
      for (const name of names) rename('@nestjs', name);
      return expect(boot()).rejects.toThrow(`that it exports ${names.join(', ')}, and it does not`);
    },
  );

  it.each([
    ['@nestjs', 'getInstanceByContextId'],
    ['@nestjs', 'reply'],
    ['router', 'stack'],
  ])('when %s renames %s', (within, name) => {
    rename(within, name);
    return expect(boot()).rejects.toThrow(STOPPED);
  });

  it.each([
    ['@nestjs/core/guards', 'GUARDS_METADATA'],
    ['@nestjs/core/interceptors', 'INTERCEPTORS_METADATA'],
    ['@nestjs/common/decorators', 'GUARDS_METADATA'],
    ['@nestjs/graphql/dist/services', 'FIELD_RESOLVER_MIDDLEWARE_METADATA'],
    ['@nestjs/websockets/decorators', 'GATEWAY_METADATA'],
    ['@nestjs/websockets/decorators', 'MESSAGE_MAPPING_METADATA'],
  ])('when %s no longer uses the %s that is exported', (within, name) => {
    replace(within, RegExp(`\\w+\\.${name}`, 'g'), "'another key'");
    return expect(boot()).rejects.toThrow(STOPPED);
  });

  it.each([
    ['@nestjs/core/interceptors/interceptors-consumer', /(?<=\]\.)intercept\b/g],
    ['@nestjs/core/guards/guards-consumer', /(?<=guard\.)canActivate\b/g],
    ['router', /(?<=(layer|prototype)\.)match\b/g],
  ])('when %s calls %s by another name', (within, method) => {
    replace(within, method, '$&_2');
    return expect(boot()).rejects.toThrow(STOPPED);
  });

  it('when GraphQL no longer reads the option that has Nest run the guards', () => {
    rename('@nestjs/graphql', 'fieldResolverEnhancers');
    return expect(boot(['guards'])).rejects.toThrow('runs the guards of the field Pages.secret()');
  });

  it("when the emitter's module has another name", () => {
    rename('@nestjs/event-emitter', 'EventEmitterModule');
    replace('main.js', /EventEmitterModule/, 'EventEmitterModule_2');
    return expect(boot()).rejects.toThrow('exports EventEmitterModule');
  });

  it("when the emitter's method has another name", () => {
    rename('eventemitter2', 'emitAsync');
    return expect(boot()).rejects.toThrow('emitAsync()');
  });

  it('when the HTTP adapter has a type that we do not know', () => {
    replace('@nestjs/platform-express/adapters', /return 'express'/, "return 'express 6'");
    return expect(boot()).rejects.toThrow('is Express or Fastify');
  });
});
