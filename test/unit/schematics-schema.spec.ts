import { schema } from '../../lib/schematics/schema.schematic.js';
import { MIGRATION_NAMES } from '../../lib/storage/schema.js';
import { appWith } from '../support/schematics.js';

// test/layers/schemas.spec.ts gives what this writes to the databases, drizzle-kit and Prisma.

const PRISMA = 'prisma/schema.prisma';
const FIRST = 'migrations/1797724800000_create_passkey_tables.sql';
const own = (provider) =>
  `datasource db {\n  provider = "${provider}"\n}\n\nmodel User {\n  id Int @id\n}\n`;
const prismaApp = (text = own('mysql')) => appWith('{}', { [PRISMA]: text }, ['prisma']);
const poolApp = (options = '') =>
  appWith(`{ imports: [pgDatabase(POOL, ${options})] }`, {}, ['pg']);
const sqlFiles = (app) =>
  Object.keys(app.snapshot())
    .filter((path) => path.endsWith('.sql'))
    .sort();

describe('nest generate schema', () => {
  it("adds models to the app's Prisma schema, and later replaces only those", () => {
    const app = prismaApp();
    app.run(schema({}));
    const whole = `${app.read(PRISMA)}\nmodel Post {\n  id Int @id\n}\n`;
    expect(whole.startsWith(own('mysql'))).toBe(true);
    expect(whole).toContain('@db.TinyInt');
    app.tree.overwrite(PRISMA, whole.replace(/^ +heldAt .*\n/m, ''));
    app.run(schema({}));
    expect(app.read(PRISMA)).toBe(whole);
  });

  it("loses no model of the app's", () => {
    const taken = prismaApp(`${own('mysql')}model PasskeyUser {}`);
    expect(() => taken.run(schema({}))).toThrow('already has a model PasskeyUser');
    const app = prismaApp();
    app.run(schema({}));
    app.tree.overwrite(PRISMA, app.read(PRISMA).replace('// End', 'model Post {}\n// End'));
    expect(() => app.run(schema({}))).toThrow('Move the model Post');
  });

  it("takes the dialect from Drizzle's config, and finds its file again where it was put", () => {
    const app = appWith('{}', { 'drizzle.config.ts': "{ dialect: 'mysql' }" }, ['drizzle-orm']);
    app.run(schema({ name: 'drizzle', path: 'src/db,tablePrefix=App_' }));
    expect(app.read('src/db/passkey.schema.ts')).toMatch(/mysqlTable\(\s+'App_passkey_user'/);
    const before = app.snapshot();
    app.run(schema({}));
    expect(app.snapshot()).toEqual(before);
  });

  it('puts the tables where the adapter looks for them', () => {
    const app = poolApp("{ schema: 'auth', tablePrefix: 'app_' }");
    app.run(schema({}));
    expect(app.read(FIRST)).toContain('CREATE TABLE "auth"."app_passkey_user"');
  });

  it.each(['{ schema: process.env.SCHEMA }', 'options'])('does not guess at %s', (options) => {
    const app = poolApp(options);
    expect(() => app.run(schema({}))).toThrow('`schema` cannot be read');
    app.run(schema({ name: 'sql', path: 'schema=auth,tablePrefix=' }));
    expect(app.read(FIRST)).toContain('"auth"."passkey_user"');
  });

  it('after an upgrade writes only the new migration, beside those that were renamed and edited', () => {
    const app = poolApp();
    app.run(schema({ name: 'sql', path: 'schema=auth' }));
    const texts = sqlFiles(app).map((path) => app.read(path));
    expect(texts).toHaveLength(MIGRATION_NAMES.length);
    for (const path of sqlFiles(app)) app.tree.delete(path);
    const edited = `-- Reviewed.\n${texts[0]}GRANT ALL ON SCHEMA auth TO app;\n`;
    app.tree.create('db/V7__passkeys.sql', edited);
    app.run(schema({}));
    expect(sqlFiles(app).map((path) => app.read(path))).toEqual([...texts.slice(1), edited]);
    expect(sqlFiles(app).filter((path) => !path.startsWith('/db/'))).toEqual([]);
  });

  it('writes no SQL for an app on MongoDB', () => {
    expect(() => appWith('{}', {}, ['mongoose']).run(schema({}))).toThrow('migrate: true');
  });

  it('refuses to move tables that it has written before', () => {
    const app = poolApp();
    app.run(schema({ name: 'sql', path: 'tablePrefix=app_' }));
    expect(() => app.run(schema({ name: 'sql', path: 'tablePrefix=app' }))).toThrow(
      'was written for dialect=postgres,tablePrefix=app_',
    );
  });

  it.each([
    [{ name: 'schema=auth' }, 'Name the format first'],
    [{ name: 'sql' }, 'dialect=postgres'],
    [{ name: 'sql', path: 'dialect=oracle' }, 'must be one of'],
    [{ name: 'sql', path: 'prefix=a' }, '`prefix` is not a setting'],
    [{ name: 'sql', path: '../out' }, 'inside the app'],
    [{ name: 'sql', path: 'dialect=mysql,schema=a"b' }, 'letters, digits'],
    [{ name: 'prisma', path: 'dialect=mysql,schema=auth' }, 'one MySQL database'],
    [{ name: 'prisma', path: 'dialect=mysql' }, 'folder of your Prisma schema'],
    [{ name: 'drizzle', path: 'dialect=sqlite' }, 'Postgres and MySQL'],
  ])('refuses %j', (options, message) => {
    expect(() => appWith('{}').run(schema(options))).toThrow(message);
  });
});
