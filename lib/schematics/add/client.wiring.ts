import type { AppProject } from '../app.project.js';
import type { AdapterKind } from '../data-layer.js';
import { findCaller, SourceEditor } from '../source.editor.js';
import { findClients } from './client.finder.js';
import type { Entry } from './entry.js';

export interface ClientWiring {
  /** What the adapter takes. */
  client: Entry;
  /** What PasskeyModule must import to be given it. */
  modules: Entry[];
}

/** Finds the app's one client, and has its module export it. It never picks one of several. */
export function wireClient(project: AppProject, kind: AdapterKind): ClientWiring | undefined {
  const [found, ...others] = findClients(project, kind);
  if (!found) return kind === 'prisma' ? nestjsPrisma(project) : undefined;
  const { entry: client, listedAs } = found;
  if (!client || others.length > 0) return undefined;
  if (listedAs.length === 0) return { client, modules: [] };

  const providing = project
    .sourcesWith(/@Module\(/)
    .map((path) => new SourceEditor(project, path))
    .filter((editor) => lists(editor, 'providers', listedAs));
  const module =
    providing.find((editor) => lists(editor, 'exports', listedAs)) ??
    providing.find(({ path }) => path === project.rootModule) ??
    providing[0];
  if (!module) return undefined;
  const isExported = lists(module, 'exports', listedAs);
  const text = project.read(module.path);
  if (isExported && /^\s*@Global\(\)|\bglobal: true/m.test(text)) return { client, modules: [] };

  // A dynamic module has the client only with the app's own options.
  const metadata = module.argumentOf(/^Module$/);
  const name = /@Module\([^]*?\bexport class (\w+)/.exec(text)?.[1];
  if (!name || !metadata || !lists(module, 'providers', listedAs, metadata)) return undefined;
  if (!isExported && !exportFrom(module, client)) return undefined;
  const imported: Entry =
    module.path === project.rootModule
      ? { code: `forwardRef(() => ${name})`, imports: { forwardRef: '@nestjs/common' } }
      : { code: name, imports: { [name]: module.path } };
  return { client, modules: [imported] };
}

/** Whether a `providers` or `exports` list has one of the names, as an entry or as a `provide`. */
function lists(
  editor: SourceEditor,
  key: string,
  names: string[],
  within?: Parameters<SourceEditor['all']>[1],
): boolean {
  const { ts } = editor;
  return editor
    .all(ts.isPropertyAssignment, within)
    .filter(({ name }) => name.getText() === key)
    .flatMap(({ initializer: list }) =>
      ts.isArrayLiteralExpression(list) ? [...list.elements] : [list],
    )
    .map((entry) =>
      ts.isObjectLiteralExpression(entry) ? editor.property(entry, 'provide') : entry,
    )
    .some((entry) => names.includes(entry?.getText().replace(/^\.\.\./, '') ?? ''));
}

function exportFrom(module: SourceEditor, client: Entry): boolean {
  if (!module.addToModule('exports', [client.code])) return false;
  module.addImports(client.imports);
  return true;
}

/** The package nestjs-prisma brings the service and its module. */
function nestjsPrisma(project: AppProject): ClientWiring | undefined {
  const from = 'nestjs-prisma';
  if (!project.rangeOf(from)) return undefined;
  const client = { code: 'PrismaService', imports: { PrismaService: from } };
  const setup = /\bPrismaModule\s*\.forRoot/;
  const caller = findCaller(project, setup);
  if (caller) {
    const isGlobal = /\bisGlobal:\s*true/.test(caller.call(setup)?.getText() ?? '');
    return isGlobal ? { client, modules: [] } : undefined;
  }
  if (project.sourcesWith(/\bCustomPrismaModule\b/).length > 0) return undefined;
  return { client, modules: [{ code: 'PrismaModule', imports: { PrismaModule: from } }] };
}
