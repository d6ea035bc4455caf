import { posix } from 'node:path';
import type { Placement } from '../../storage/sql/naming.js';
import { MIGRATION_NAMES } from '../../storage/schema.js';
import type { AppProject } from '../app.project.js';
import { prismaSchemaOf } from '../data-layer.js';
import { drizzleSchema } from '../templates/drizzle.template.js';
import { prismaModels } from '../templates/prisma.template.js';
import { sqlMigration } from '../templates/sql.template.js';
import { printSettings } from './placement.js';

/** Begins whatever this schematic writes, so that it finds its work again under any file name. */
export const MARK = /^(?:--|\/\/) nestjs-passkeys (\w+): (dialect=\S+)/m;

const PRISMA_END = '// End of the nestjs-passkeys models.';
const REPLACED = '// Do not edit: `nest g -c nestjs-passkeys schema` replaces this.';

interface Job {
  project: AppProject;
  placement: Placement;
  folder?: string;
  /** The files that an earlier run wrote. */
  earlier: string[];
}

const markOf = (what: string, placement: Placement): string =>
  `nestjs-passkeys ${what}: ${printSettings(placement)}`;

/** For each format: its kind of file, and a function that writes it and returns what is left to do. */
export const WRITERS = {
  prisma: { files: /\.prisma$/, write: writePrisma },
  drizzle: { files: /\.ts$/, write: writeDrizzle },
  sql: { files: /\.sql$/, write: writeSql },
};

function writeSql({ project, placement, folder, earlier }: Job): string[] {
  const written = earlier.map((path) => project.read(path)).join('\n');
  const target = folder ?? posix.dirname(earlier.at(-1) ?? '/migrations/first.sql');
  const paths = MIGRATION_NAMES.flatMap((name, index) => {
    const mark = `-- ${markOf(name, placement)}`;
    if (written.includes(mark)) return [];
    const [, words, time] = /^(.+?)_?(\d{13})$/.exec(name)!;
    const file = `${time}_${words!.replace(/\B(?=[A-Z])/g, '_').toLowerCase()}.sql`;
    const path = posix.join(target, file);
    // It is ours, and has lost its first line.
    if (project.tree.exists(path)) return [];
    project.write(path, `${mark}\n\n${sqlMigration(index + 1, placement)}`);
    return path.slice(1);
  });
  return paths.length > 0 ? [`Apply with your migration tool, in order: ${paths.join(', ')}`] : [];
}

function writeDrizzle({ project, placement, folder, earlier }: Job): string[] {
  const { dialect, schema } = placement;
  if (dialect === 'sqlite') throw new Error('The Drizzle adapter is for Postgres and MySQL.');
  refuseMysqlSchema(placement, 'drizzle-kit');
  const path =
    earlier[0] ?? posix.join(folder ?? `${project.sourceRoot}/passkeys`, 'passkey.schema.ts');
  if (!earlier[0] && project.tree.exists(path)) throw new Error(`${path.slice(1)} already exists.`);
  project.write(
    path,
    `// ${markOf('tables', placement)}\n${REPLACED}\n${drizzleSchema(placement)}`,
  );
  return [
    !earlier[0] && `Add '.${path}' to \`schema\` in your Drizzle config.`,
    !earlier[0] && !!schema && `For \`drizzle-kit push\`, add '${schema}' to \`schemaFilter\`.`,
    !earlier[0] &&
      dialect === 'mysql' &&
      "Check that the database's default character set is utf8mb4: Drizzle cannot name one.",
    `Run \`drizzle-kit generate\` and \`drizzle-kit migrate\`.${dialect === 'mysql' ? ' Do not use `push` on MariaDB, whose tables it misreads.' : ''}`,
  ].filter((step) => step !== false);
}

function writePrisma({ project, placement, folder, earlier }: Job): string[] {
  refuseMysqlSchema(placement, 'Prisma');
  const path = earlier[0] ?? prismaSchemaOf(project, folder);
  if (!path) throw new Error('Name the folder of your Prisma schema: `schema prisma <folder>`.');
  const text = project.read(path);
  const start = MARK.exec(text)?.index ?? text.length;
  const end = earlier[0] ? text.indexOf(PRISMA_END, start) : start;
  if (end < 0) throw new Error(`${path.slice(1)} has lost the line "${PRISMA_END}" Put it back.`);
  const [before, after] = [text.slice(0, start), text.slice(end + PRISMA_END.length)];

  const models = prismaModels(placement);
  const namesIn = (source: string) => source.match(/(?<=^model +)\w+/gm) ?? ([] as string[]);
  const taken = namesIn(before + after).find((name) => namesIn(models).includes(name));
  if (taken) throw new Error(`${path.slice(1)} already has a model ${taken}. Rename it first.`);
  // Replacing would delete a model that the app has put among ours.
  const stray = namesIn(text.slice(start, end)).find((name) => !namesIn(models).includes(name));
  if (stray) throw new Error(`Move the model ${stray} below the line "${PRISMA_END}"`);

  const block = `// ${markOf('models', placement)}\n${REPLACED}\n\n${models}\n${PRISMA_END}`;
  const whole = `${before.trimEnd()}\n\n${block}${after || '\n'}`.trimStart();
  project.write(path, text.includes('\r\n') ? whole.replace(/\r?\n/g, '\r\n') : whole);
  const { schema } = placement;
  return [
    !earlier[0] &&
      !!schema &&
      `List "${schema}" in the datasource's \`schemas\`. Prisma then wants a \`@@schema\` on each of your own models.`,
    'Run `prisma migrate dev`.',
  ].filter((step) => step !== false);
}

function refuseMysqlSchema({ dialect, schema }: Placement, tool: string): void {
  if (dialect !== 'mysql' || !schema) return;
  throw new Error(
    `${tool} manages one MySQL database. For \`schema\`, use the format \`sql\`, or \`migrate: true\`.`,
  );
}
