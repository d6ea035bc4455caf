import type { Placement } from '../storage/sql/naming.js';
import type { AppProject } from './app.project.js';
import { findCaller } from './source.editor.js';

export const TYPEORM_SETUP = /\bTypeOrmModule\s*\.forRoot(Async)?\b/;

/** The data layers that have an adapter, which is called `<kind>Database`. */
export type AdapterKind = 'prisma' | 'drizzle' | 'pg' | 'mysql';

export interface DataLayer {
  /** `'other'` is SQL that none of our adapters serves. */
  kind: AdapterKind | 'typeorm' | 'mongo' | 'other';
  /** What to call it in a message. */
  name: string;
  dialect?: Placement['dialect'];
}

const OTHER_LAYERS =
  /^(@mikro-orm\/core|sequelize(-typescript)?|@sequelize\/core|kysely|knex|objection|slonik|pg-promise)$/;
const OTHER_DRIVERS =
  /^(postgres|mysql|mariadb|mssql|oracledb|sqlite3|better-sqlite3|@libsql\/client|@supabase\/supabase-js)$/;
const MONGO = /^(mongoose|mongodb|@nestjs\/mongoose|@mikro-orm\/mongodb|@typegoose\/typegoose)$/;

const DRIVERS = {
  postgres: /^(pg|postgres|pg-promise|slonik|@mikro-orm\/postgresql|@electric-sql\/pglite)$/,
  mysql: /^(mysql2?|mariadb|@mikro-orm\/(mysql|mariadb))$/,
  sqlite: /^(sqlite3|better-sqlite3|sql\.js|@libsql\/client|@mikro-orm\/(better-)?sqlite)$/,
};

const DIALECTS: Record<string, Placement['dialect']> = {
  postgresql: 'postgres',
  postgres: 'postgres',
  mysql: 'mysql',
  sqlite: 'sqlite',
  turso: 'sqlite',
};

/** An ORM comes before a driver, because an app with an ORM has that one's driver too. */
export function dataLayerOf(project: AppProject): DataLayer | undefined {
  const dialect = dialectOfDriver(project);
  if (findCaller(project, TYPEORM_SETUP)) return { kind: 'typeorm', name: 'TypeORM', dialect };
  if (project.dependencyLike(/^(prisma|@prisma\/client)$/)) return prismaLayer(project);
  if (project.rangeOf('drizzle-orm')) return drizzleLayer(project);
  if (project.rangeOf('typeorm') && project.sourcesWith(/\bnew DataSource\(/).length > 0)
    return { kind: 'typeorm', name: 'TypeORM', dialect };
  const mongo = project.dependencyLike(MONGO);
  const other = project.dependencyLike(OTHER_LAYERS);
  if (other && (dialect || !mongo)) return { kind: 'other', name: other, dialect };
  // An app that has TypeORM, and never imports the driver itself, installed the driver for TypeORM.
  if (project.dependencyLike(/^(@nestjs\/)?typeorm$/) && isDriverUnused(project))
    return { kind: 'typeorm', name: 'TypeORM', dialect };
  if (project.rangeOf('pg')) return { kind: 'pg', name: 'pg', dialect };
  if (project.rangeOf('mysql2')) return { kind: 'mysql', name: 'mysql2', dialect };
  const driver = project.dependencyLike(OTHER_DRIVERS);
  if (driver) return { kind: 'other', name: driver, dialect };
  return mongo ? { kind: 'mongo', name: mongo } : undefined;
}

function isDriverUnused(project: AppProject): boolean {
  const driver = project.dependencyLike(/^(pg|mysql2|sqlite3|better-sqlite3)$/);
  return !!driver && project.sourcesWith(new RegExp(`['"]${driver}(/promise)?['"]`)).length === 0;
}

/** The Prisma schema file that names the database. */
export function prismaSchemaOf(project: AppProject, folder?: string): string | undefined {
  const files = project.filesNamed(/\.prisma$/, folder);
  const found = files.filter((path) => /^\s*datasource\s/m.test(project.read(path)));
  return found.length === 1 ? found[0] : found.find((path) => path === '/prisma/schema.prisma');
}

function prismaLayer(project: AppProject): DataLayer {
  const path = prismaSchemaOf(project);
  const text = path ? project.read(path).replace(/^\s*\/\/.*/gm, '') : '';
  const provider = /^\s*datasource\s[^}]*?\bprovider\s*=\s*"(\w+)"/m.exec(text)?.[1];
  if (provider === 'mongodb') return { kind: 'mongo', name: 'Prisma on MongoDB' };
  if (provider && !DIALECTS[provider]) return { kind: 'other', name: `Prisma on ${provider}` };
  return { kind: 'prisma', name: 'Prisma', dialect: DIALECTS[provider ?? ''] };
}

function drizzleLayer(project: AppProject): DataLayer {
  const [config] = project.filesNamed(/^drizzle\.config\./);
  const named = config && /\bdialect['"]?:\s*['"](\w+)/.exec(project.read(config))?.[1];
  const dialect = DIALECTS[named ?? ''] ?? dialectOfDriver(project);
  if (dialect === 'sqlite') return { kind: 'other', name: 'Drizzle on SQLite', dialect };
  return { kind: 'drizzle', name: 'Drizzle', dialect };
}

/** Known only if the app has the drivers of one database. */
function dialectOfDriver(project: AppProject): Placement['dialect'] | undefined {
  const found = Object.entries(DRIVERS).filter(([, names]) => project.dependencyLike(names));
  return found.length === 1 ? DIALECTS[found[0]![0]] : undefined;
}
