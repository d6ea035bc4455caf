import { posix } from 'node:path';
import type { Rule } from '@angular-devkit/schematics';
import { AppProject } from './app.project.js';
import { dataLayerOf, type DataLayer } from './data-layer.js';
import { adapterSettings, parseSettings, placementOf, printSettings } from './schema/placement.js';
import { MARK, WRITERS } from './schema/writers.js';

type Format = keyof typeof WRITERS;

/** What `nest generate schema [name] [path]` passes. */
interface Options {
  name?: string;
  path?: string;
  sourceRoot?: string;
}

export function schema({ name, path = '', sourceRoot }: Options): Rule {
  if (name !== undefined && !Object.hasOwn(WRITERS, name)) {
    throw new Error(
      'Name the format first, as in `schema sql schema=auth`: prisma, drizzle or sql.',
    );
  }
  const { folder: relative, ...given } = parseSettings(String(path));
  if (relative && /^([\\/]|\w:|\.\.)/.test(relative))
    throw new Error("The folder must be inside the app, and relative to the app's root.");
  const folder = relative ? posix.join('/', relative.replaceAll('\\', '/')) : undefined;

  return (tree, { logger }) => {
    const project = new AppProject(tree, sourceRoot);
    const layer = dataLayerOf(project);
    const writtenAs = (format: Format) =>
      project
        .filesNamed(WRITERS[format].files, folder)
        .filter((file) => MARK.test(project.read(file)));
    const usedBefore = (Object.keys(WRITERS) as Format[]).find(
      (each) => writtenAs(each).length > 0,
    );
    const format = (name as Format | undefined) ?? usedBefore ?? formatFor(layer);
    const earlier = writtenAs(format);

    const recorded = earlier[0] && MARK.exec(project.read(earlier[0]))![2]!;
    const remembered = recorded ? { schema: '', tablePrefix: '', ...parseSettings(recorded) } : {};
    const fromAdapter = adapterSettings(project, { ...remembered, ...given });
    const placement = placementOf({
      dialect: layer?.dialect,
      ...remembered,
      ...fromAdapter,
      ...given,
    });
    // A migration tool would answer a move by dropping the tables, with every passkey.
    if (recorded && recorded !== printSettings(placement)) {
      throw new Error(
        `${earlier[0]!.slice(1)} was written for ${recorded}, not ${printSettings(placement)}. If it has never been applied, delete what was written and run this again.`,
      );
    }

    const steps = WRITERS[format].write({ project, placement, folder, earlier });
    for (const key of ['schema', 'tablePrefix'] as const) {
      if (given[key] && given[key] !== fromAdapter[key])
        steps.push(`Give the adapter the same \`${key}: '${given[key]}'\`.`);
    }
    for (const step of steps) logger.warn(`Left to do: ${step}`);
  };
}

function formatFor(layer?: DataLayer): Format {
  if (layer?.kind === 'prisma' || layer?.kind === 'drizzle') return layer.kind;
  if (layer?.kind === 'mongo')
    throw new Error('MongoDB needs no schema. Give mongoDatabase() the option migrate: true.');
  if (layer?.kind !== 'typeorm') return 'sql';
  throw new Error('With TypeORM, run PASSKEY_MIGRATIONS. For plain SQL instead, use `schema sql`.');
}
