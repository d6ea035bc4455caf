import type { AppProject } from '../app.project.js';
import { TYPEORM_SETUP, type DataLayer } from '../data-layer.js';
import { findCaller, type SourceEditor } from '../source.editor.js';
import { wireClient } from './client.wiring.js';
import type { Entry } from './entry.js';
import { mongooseConnection } from './mongoose.finder.js';

export const DOCS = 'node_modules/nestjs-passkeys/docs';

/** How the module gets to the database that the app has. */
export interface DatabasePlan {
  /** The value of the option `database`. */
  adapter?: Entry;
  modules?: Entry[];
  /** What the app must do first. Until then the module would stop the boot, so it is not wired. */
  obstacle?: string;
  steps: string[];
}

/** A SQL database is never changed: that would run migrations that nobody has reviewed. */
export function planDatabase(
  project: AppProject,
  { kind, name, dialect }: DataLayer,
): DatabasePlan {
  if (kind === 'typeorm') return typeOrmPlan(findCaller(project, TYPEORM_SETUP));
  if (kind === 'mongo') return mongoPlan(name, mongooseConnection(project));
  if (kind === 'other') {
    const obstacle = `This app uses ${name}, for which there is no ready adapter. On Postgres, MySQL or SQLite, write a short one. See ${DOCS}/guides/database.md#your-own-adapter`;
    return { adapter: { code: 'YOUR_ADAPTER', imports: {} }, obstacle, steps: [] };
  }
  const wiring = wireClient(project, kind);
  const adapter = {
    code: `${kind}Database(${wiring?.client.code ?? 'YOUR_CLIENT'})`,
    imports: { [`${kind}Database`]: 'nestjs-passkeys/databases', ...wiring?.client.imports },
  };
  const isPool = kind === 'pg' || kind === 'mysql';
  const steps = [tablesStep(isPool, dialect)];
  if (wiring) return { adapter, modules: wiring.modules, steps };
  const obstacle = `This app uses ${name}, but it is not clear which client to give the adapter. In place of YOUR_CLIENT, name the ${isPool ? 'pool' : 'client'} or its injection token, and add the module that exports it to PasskeyModule's \`imports\`. See ${DOCS}/guides/database.md#other-data-layers`;
  return { adapter, obstacle, steps };
}

/** MongoDB has no migrations to review, and Mongoose too makes its indexes at boot. */
function mongoPlan(name: string, connection?: Entry): DatabasePlan {
  const page = `${DOCS}/getting-started/mongoose.md`;
  const adapter = {
    code: `mongoDatabase(${connection?.code ?? 'YOUR_CONNECTION'}, { migrate: true })`,
    imports: { mongoDatabase: 'nestjs-passkeys/databases', ...connection?.imports },
  };
  const steps = [
    `Run MongoDB as a replica set, if it is not one yet. One node is enough. See ${page}`,
  ];
  if (connection) return { adapter, steps };
  const obstacle = `This app uses ${name}, but it is not clear which connection to give the adapter. In place of YOUR_CONNECTION, name a Mongoose connection, a MongoClient or a Db, or its injection token. See ${page}`;
  return { adapter, obstacle, steps };
}

function tablesStep(isPool: boolean, dialect: DataLayer['dialect']): string {
  const step =
    'Create the tables: `nest g -c nestjs-passkeys schema` writes them for your migration tool.';
  if (isPool) return `${step} Or give the adapter \`{ migrate: true }\`.`;
  // Prisma and drizzle-kit drop the tables that they find in their schema and not in their models.
  if (dialect !== 'postgres') return step;
  return `${step} Or give the adapter \`{ schema: 'passkeys', migrate: true }\`.`;
}

function typeOrmPlan(editor?: SourceEditor): DatabasePlan {
  const setup = editor?.call(TYPEORM_SETUP)?.getText() ?? '';
  const where = editor ? `the TypeORM options in ${editor.path.slice(1)}` : 'the TypeORM options';
  const hasEntities = /autoLoadEntities:\s*true|PASSKEY_ENTITIES/.test(setup);
  const hasTables = /synchronize:\s*true|PASSKEY_MIGRATIONS/.test(setup);
  const steps = [
    !hasEntities &&
      `Give ${where} \`autoLoadEntities: true\`, or add \`...PASSKEY_ENTITIES\` to \`entities\`.`,
    !hasTables &&
      `Add \`...PASSKEY_MIGRATIONS\`, from 'nestjs-passkeys', to the \`migrations\` of ${where}, and run them.`,
    /\bname:/.test(setup) &&
      'If your data source has a name, pass it to PasskeyModule as `dataSource`.',
  ].filter((step) => step !== false);
  if (editor) return { steps };
  return { obstacle: 'Provide your TypeORM data source through `TypeOrmModule.forRoot`.', steps };
}
