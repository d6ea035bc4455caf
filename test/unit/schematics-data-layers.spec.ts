import { nestAdd } from '../../lib/schematics/nest-add.schematic.js';
import { appWith } from '../support/schematics.js';

const PRISMA_SERVICE = {
  'src/db/prisma.service.ts': `import { PrismaClient } from '../generated/prisma/client';
    @Injectable() export class PrismaService extends PrismaClient implements OnModuleInit {}`,
};
const DRIZZLE = "import { drizzle } from 'drizzle-orm/node-postgres'; import { Pool } from 'pg';";
const PG = "import { Pool } from 'pg';";

const dbModule = (head, metadata) => ({
  'src/db/db.module.ts': `${head}\n@Module({ ${metadata} })\nexport class DbModule {}`,
});

const flat = (text) => text.replace(/\s+/g, ' ');

function add(packages, files, metadata = '{}') {
  const app = appWith(metadata, files, packages);
  const { steps } = app.run(nestAdd({}));
  expect(JSON.stringify(app.snapshot())).not.toMatch(
    /TypeOrmModule|@nestjs\/typeorm|sql\.js|\.sqlite/,
  );
  return { ...app, steps };
}

it('nest add takes TypeORM where it and a driver are installed, and not yet set up', () => {
  const app = appWith('{}', {}, ['typeorm', '@nestjs/typeorm', 'pg']);
  const { steps } = app.run(nestAdd({}));
  expect(app.read() + steps).toContain('TypeOrmModule');
  expect(app.read() + steps).not.toMatch(/pgDatabase|YOUR_CLIENT/);
});

describe("nest add, on the app's own data layer", () => {
  it.each<[string, string[], object, string, string]>([
    [
      'a Prisma service',
      ['@prisma/client', 'pg'],
      {
        ...PRISMA_SERVICE,
        ...dbModule('', 'providers: [PrismaService], exports: [PrismaService]'),
      },
      'imports: [DbModule], database: prismaDatabase(PrismaService),',
      "{ PrismaService } from './db/prisma.service'",
    ],
    [
      'a Prisma client that a file exports',
      ['prisma'],
      { 'src/prisma.ts': 'export const prisma = cached.prisma ?? new PrismaClient().$extends(x);' },
      '({ database: prismaDatabase(prisma),',
      "{ prisma } from './prisma'",
    ],
    [
      'Mongoose',
      ['@nestjs/mongoose', 'mongoose'],
      { 'src/core.ts': 'MongooseModule.forRootAsync({ inject: [Config], useFactory })' },
      '({ database: mongoDatabase(getConnectionToken(), { migrate: true }),',
      "{ getConnectionToken } from '@nestjs/mongoose'",
    ],
    [
      'nestjs-prisma',
      ['prisma', 'nestjs-prisma'],
      { 'src/core.ts': 'PrismaModule.forRoot({ isGlobal: true })' },
      '({ database: prismaDatabase(PrismaService),',
      "{ PrismaService } from 'nestjs-prisma'",
    ],
    [
      'Drizzle under a symbol, in a global module',
      ['drizzle-orm', 'pg'],
      dbModule(
        `${DRIZZLE}\nexport const DB = Symbol();\n@Global()`,
        'providers: [{ provide: DB, useFactory: async () => { const pool = new Pool(); return drizzle(pool) as Db; } }], exports: [DB]',
      ),
      '({ database: drizzleDatabase(DB),',
      "{ DB } from './db/db.module'",
    ],
    [
      'Drizzle in a list of providers, under an imported token',
      ['drizzle-orm', 'pg'],
      {
        'src/db/db.providers.ts': `${DRIZZLE} import { Tokens } from '../tokens.js';
          export const dbProviders = [{ provide: Tokens.DB, useFactory() { const db = drizzle(url); return db; } }];`,
        ...dbModule('', 'providers: [...dbProviders], exports: [...dbProviders]'),
      },
      'imports: [DbModule], database: drizzleDatabase(Tokens.DB),',
      "{ Tokens } from './tokens'",
    ],
    [
      'a pg pool under its class',
      ['pg'],
      dbModule(
        `${PG} const pool = new Pool();`,
        'providers: [{ provide: Pool, useValue: pool }], exports: [Pool]',
      ),
      'imports: [DbModule], database: pgDatabase(Pool),',
      "{ Pool } from 'pg'",
    ],
    [
      'a mysql2 pool under a private string',
      ['mysql2'],
      dbModule(
        "import mysql from 'mysql2'; const POOL = 'pool';",
        'providers: [{ provide: POOL, useFactory: () => mysql.createPool(url).promise() }], exports: [POOL]',
      ),
      "imports: [DbModule], database: mysqlDatabase('pool'),",
      "{ mysqlDatabase } from 'nestjs-passkeys/databases'",
    ],
  ])('wires %s', (_, packages, files, options, imported) => {
    const app = add(packages, files);
    expect(flat(app.read())).toContain(options);
    expect(app.read()).toContain(imported);
    const step = packages.includes('mongoose') ? 'replica set' : 'nest g -c nestjs-passkeys schema';
    expect(app.steps).toEqual([expect.stringContaining(step)]);
    expect(app.snapshot()).toMatchObject(
      Object.fromEntries(Object.entries(files).map(([path, text]) => [`/${path}`, text])),
    );
  });

  it('has a module export the client that it provides', () => {
    const app = add(['prisma'], {
      ...PRISMA_SERVICE,
      ...dbModule('', 'providers: [PrismaService]'),
    });
    expect(flat(app.read('src/db/db.module.ts'))).toContain('exports: [ PrismaService, ]');
  });

  it('shares a client that the root module provides', () => {
    const root = flat(add(['prisma'], PRISMA_SERVICE, '{ providers: [PrismaService] }').read());
    expect(root).toContain('imports: [forwardRef(() => AppModule)]');
    expect(root).toContain('exports: [ PrismaService, ]');
  });

  const pool = (token, value = 'new Pool()') => `{ provide: '${token}', useValue: ${value} }`;

  it.each<[string, string[], object, string]>([
    ['MikroORM', ['@mikro-orm/core', 'pg'], {}, 'database.md#your-own-adapter'],
    ['Sequelize', ['sequelize', 'mysql2'], {}, 'database.md#your-own-adapter'],
    ['Kysely', ['kysely', 'pg'], {}, 'database.md#your-own-adapter'],
    ['Drizzle on SQLite', ['drizzle-orm', 'better-sqlite3'], {}, 'database.md#your-own-adapter'],
    ['Mongoose without its Nest module', ['mongoose'], {}, 'YOUR_CONNECTION'],
    ...[
      "MongooseModule.forRoot(a); MongooseModule.forRoot(b, { connectionName: 'b' })",
      'MongooseModule.forRootAsync({ connectionName: NAME, useFactory })',
      "const options = { connectionName: 'b' }; MongooseModule.forRoot(a, options)",
    ].map((code): any => [code, ['@nestjs/mongoose'], { 'src/db.ts': code }, 'YOUR_CONNECTION']),
    [
      'Prisma on MongoDB',
      ['prisma'],
      { ...PRISMA_SERVICE, 'prisma/schema.prisma': 'datasource db {\n provider = "mongodb"\n}' },
      'YOUR_CONNECTION',
    ],
    ['two pools', ['pg'], dbModule(PG, `providers: [${pool('a')}, ${pool('b')}]`), 'YOUR_CLIENT'],
    [
      'a wrapped pool',
      ['pg'],
      dbModule(PG, `providers: [${pool('a', 'new Db(new Pool())')}]`),
      'YOUR_CLIENT',
    ],
    [
      'a pool inside a service',
      ['pg'],
      { 'src/db.ts': `${PG} export class Db { pool = new Pool(); }` },
      'YOUR_CLIENT',
    ],
    [
      'a pool of a dynamic module',
      ['pg'],
      {
        'src/db.ts': `${PG} @Module({}) export class Db { static forRoot = () => ({ providers: [${pool('a')}], exports: ['a'] }) }`,
      },
      'YOUR_CLIENT',
    ],
  ])('wires nothing for %s, and says what to do', (_, packages, files, advice) => {
    const app = add(packages, files);
    expect(app.steps[0]).toContain(advice);
    expect(app.steps[1]).toContain('PasskeyModule.forRootAsync');
    expect(app.read()).not.toContain('Passkey');
    const before = app.snapshot();
    app.run(nestAdd({}));
    expect(app.snapshot()).toEqual(before);
  });
});
