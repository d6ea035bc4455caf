import { posix } from 'node:path';
import type * as TypeScript from 'typescript';
import type { AppProject } from '../app.project.js';
import type { AdapterKind } from '../data-layer.js';
import { SourceEditor } from '../source.editor.js';
import type { Entry } from './entry.js';

/** For each data layer: what a file that makes its client imports, and what it calls to make one. */
const MAKERS: Record<AdapterKind, { from: RegExp; callee: RegExp }> = {
  prisma: { from: /\bPrismaClient\b/, callee: /\bPrismaClient$/ },
  drizzle: {
    from: /['"]drizzle-orm\/(node-postgres|postgres-js|mysql2|pglite|neon-serverless)['"]/,
    callee: /^drizzle$/,
  },
  pg: { from: /['"]pg['"]/, callee: /\bPool$/ },
  mysql: { from: /['"]mysql2(\/promise)?['"]/, callee: /\bcreatePool$/ },
};

export interface Client {
  /** The client or its injection token, unless the root module has no way to name it. */
  entry?: Entry;
  /** How a module's `providers` may list it. None for a client that Nest does not provide. */
  listedAs: string[];
}

/** The clients that the app provides through Nest, or else those that its files export. */
export function findClients(project: AppProject, kind: AdapterKind): Client[] {
  const { from, callee } = MAKERS[kind];
  const files = project
    .sourcesWith(from)
    .filter((path) => !/\/(generated|seeds?|scripts)[/.]/.test(path))
    .map((path) => new ClientFinder(new SourceEditor(project, path), callee));
  const provided = files.flatMap((file) => [...file.subclasses(), ...file.providers()]);
  return provided.length > 0 ? provided : files.flatMap((file) => file.constants());
}

/** Reads one file, by its syntax alone. */
class ClientFinder {
  private readonly ts: typeof TypeScript;

  constructor(
    private readonly editor: SourceEditor,
    private readonly callee: RegExp,
  ) {
    this.ts = editor.ts;
  }

  /** `class PrismaService extends PrismaClient` */
  subclasses(): Client[] {
    return this.editor.all(this.ts.isClassDeclaration).flatMap(({ name, heritageClauses }) => {
      const base = heritageClauses?.[0]?.types[0]?.expression.getText() ?? '';
      if (!name || !this.callee.test(base)) return [];
      return { entry: this.entryOf(name), listedAs: [name.text] };
    });
  }

  /** `{ provide: DB, useFactory: () => drizzle(url) }` */
  providers(): Client[] {
    const { ts, editor } = this;
    return editor.all(ts.isObjectLiteralExpression).flatMap((provider) => {
      const token = editor.property(provider, 'provide');
      const value =
        editor.property(provider, 'useFactory') ?? editor.property(provider, 'useValue');
      if (!token || !this.givesClient(value)) return [];
      const variable = ts.findAncestor(provider, ts.isVariableDeclaration)?.name.getText();
      return { entry: this.entryOf(token), listedAs: [token.getText(), variable ?? []].flat() };
    });
  }

  /** `export const db = drizzle(url)` */
  constants(): Client[] {
    const { ts } = this;
    return this.editor
      .all(ts.isVariableDeclaration)
      .filter((variable) => this.isExported(variable) && !ts.isFunctionLike(variable.initializer))
      .filter(({ initializer }) => this.givesClient(initializer))
      .map(({ name }) => ({ entry: this.entryOf(name), listedAs: [] }));
  }

  /** Whether the value is the client, or a function that returns it. One that wraps it is not. */
  private givesClient(node: TypeScript.Node | undefined, depth = 0): boolean {
    const { ts } = this;
    // A variable may be defined in terms of itself.
    if (!node || depth > 10) return false;
    const follow = (next?: TypeScript.Node) => this.givesClient(next, depth + 1);
    if (ts.isNewExpression(node) || ts.isCallExpression(node)) {
      const { expression: callee } = node;
      if (this.callee.test(callee.getText())) return true;
      if (!ts.isPropertyAccessExpression(callee)) return follow(callee);
      return ['$extends', 'promise'].includes(callee.name.text) && follow(callee.expression);
    }
    if (ts.isAwaitExpression(node) || ts.isAsExpression(node) || ts.isParenthesizedExpression(node))
      return follow(node.expression);
    if (ts.isBinaryExpression(node)) return follow(node.right);
    if (ts.isIdentifier(node)) return follow(this.declarationOf(node.text));
    if (ts.isVariableDeclaration(node)) return follow(node.initializer);
    if (ts.isBlock(node))
      return this.editor.all(ts.isReturnStatement, node).some((each) => follow(each.expression));
    return ts.isFunctionLike(node) && 'body' in node && follow(node.body);
  }

  /** How another file writes the same value. */
  private entryOf(node: TypeScript.Node): Entry | undefined {
    const { ts, editor } = this;
    const code = node.getText();
    if (ts.isStringLiteralLike(node)) return { code, imports: {} };
    const [name] = /^[\w$]+(?=(\.[\w$]+)*$)/.exec(code) ?? [];
    if (!name) return undefined;
    const from = editor.importOf(name);
    if (from?.startsWith('.')) {
      const path = posix.join(posix.dirname(editor.path), from.replace(/\.[jt]s$/, ''));
      return { code, imports: { [name]: `${path}.ts` } };
    }
    if (from) return { code, imports: { [name]: from } };
    const declaration = this.declarationOf(name);
    if (!declaration) return undefined;
    if (this.isExported(declaration)) return { code, imports: { [name]: editor.path } };
    const value = ts.isVariableDeclaration(declaration) ? declaration.initializer : undefined;
    return value && ts.isStringLiteralLike(value) ? this.entryOf(value) : undefined;
  }

  private declarationOf(name: string): TypeScript.Declaration | undefined {
    const { ts, editor } = this;
    return [
      ...editor.all(ts.isVariableDeclaration),
      ...editor.all(ts.isFunctionDeclaration),
      ...editor.all(ts.isClassDeclaration),
      ...editor.all(ts.isEnumDeclaration),
    ].find((declaration) => declaration.name?.getText() === name);
  }

  private isExported(declaration: TypeScript.Declaration): boolean {
    const { Export, ExportDefault } = this.ts.ModifierFlags;
    return (this.ts.getCombinedModifierFlags(declaration) & ExportDefault) === Export;
  }
}
