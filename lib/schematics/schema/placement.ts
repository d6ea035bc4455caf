import { namingOf, type Placement } from '../../storage/sql/naming.js';
import type { AppProject } from '../app.project.js';
import { findCaller } from '../source.editor.js';

const SETTINGS = ['dialect', 'schema', 'tablePrefix'] as const;

/** An empty value says that there is none, and a missing one says nothing. */
export type Settings = Partial<Record<(typeof SETTINGS)[number], string>>;

const ADAPTER_CALL = /\b(prisma|drizzle|pg|mysql)Database\b/;

/**
 * Reads `db/migrations,schema=auth`. The Nest CLI refuses flags that it does not know and changes
 * the case of the first argument, so the second argument has to carry all of this.
 */
export function parseSettings(text: string): Settings & { folder?: string } {
  const entries = text.split(',').filter(Boolean);
  return Object.fromEntries(
    entries.map((entry) => {
      const [, key = 'folder', value] = /^(?:([^=]*)=)?(.*)$/s.exec(entry)!;
      if ([...SETTINGS, 'folder'].includes(key)) return [key, value];
      throw new Error(`\`${key}\` is not a setting. Use one of: ${SETTINGS.join(', ')}.`);
    }),
  );
}

/** The reverse of `parseSettings`. Each file records it, for the next run. */
export const printSettings = (placement: Placement): string =>
  SETTINGS.flatMap((key) => (placement[key] ? `${key}=${placement[key]}` : [])).join(',');

/** What the app gives its adapter. A setting that only the running app knows must be in `known`. */
export function adapterSettings(project: AppProject, known: Settings): Settings {
  const editor = findCaller(project, ADAPTER_CALL);
  const argument = editor?.call(ADAPTER_CALL)?.arguments[1];
  if (!editor || !argument) return {};
  const options = editor.asObject(argument);
  const settings: Settings = {};
  for (const key of SETTINGS) {
    const value = options ? editor.property(options, key) : argument;
    if (options && value && editor.ts.isStringLiteralLike(value)) settings[key] = value.text;
    else if (value && key !== 'dialect' && known[key] === undefined) {
      throw new Error(
        `The adapter's \`${key}\` cannot be read from ${editor.path.slice(1)}. Give it after the format, as \`${key}=name\`, or as \`${key}=\` for none.`,
      );
    }
  }
  return settings;
}

export function placementOf({ dialect, schema, tablePrefix }: Settings): Placement {
  if (!dialect) {
    throw new Error(
      'The database is not clear. Name it after the format, as in `schema sql dialect=postgres`.',
    );
  }
  const placement = { dialect, schema: schema || undefined, tablePrefix } as Placement;
  // Refuses what the adapter would refuse, and so whatever could break out of the generated code.
  namingOf(placement);
  return placement;
}
