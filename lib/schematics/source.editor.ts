import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as TypeScript from 'typescript';
import type { AppProject } from './app.project.js';

type Literal = TypeScript.ObjectLiteralExpression | TypeScript.ArrayLiteralExpression;
type ObjectLiteral = TypeScript.ObjectLiteralExpression;

/** The compiler that the Nest CLI runs on, or else the app's. */
function loadTypeScript(): typeof TypeScript {
  const require = createRequire(join(process.cwd(), 'package.json'));
  const paths = [process.argv[1] ?? '.', process.cwd()];
  return require(require.resolve('typescript', { paths }));
}

/** Adds to one source file, and leaves the rest of its text as it is. An edit outdates every node. */
export class SourceEditor {
  private readonly ts = loadTypeScript();

  constructor(
    private readonly project: AppProject,
    readonly path: string,
  ) {}

  private get file(): TypeScript.SourceFile {
    const { ts, path } = this;
    return ts.createSourceFile(path, this.project.read(path), ts.ScriptTarget.Latest, true);
  }

  /** The first call whose callee matches. One in a comment does not count. */
  call(callee: RegExp): TypeScript.CallExpression | undefined {
    const { ts } = this;
    const search = (node: TypeScript.Node): TypeScript.CallExpression | undefined =>
      ts.isCallExpression(node) && callee.test(node.expression.getText())
        ? node
        : ts.forEachChild(node, search);
    return search(this.file);
  }

  /** The object that the call takes, unless it is a variable or has a spread that could hold anything. */
  argumentOf(callee: RegExp): ObjectLiteral | undefined {
    return this.asObject(this.call(callee)?.arguments[0]);
  }

  property(object: ObjectLiteral, name: string): TypeScript.Node | undefined {
    const found = object.properties.find((p) => p.name?.getText().replace(/['"]/g, '') === name);
    return found && this.ts.isPropertyAssignment(found) ? found.initializer : found;
  }

  asObject(node?: TypeScript.Node): ObjectLiteral | undefined {
    const { ts } = this;
    const isObject = node && ts.isObjectLiteralExpression(node);
    return isObject && !node.properties.some(ts.isSpreadAssignment) ? node : undefined;
  }

  asArray(node?: TypeScript.Node): TypeScript.ArrayLiteralExpression | undefined {
    return node && this.ts.isArrayLiteralExpression(node) ? node : undefined;
  }

  /** Adds entries at the end, each on a line of its own. */
  append(literal: Literal, entries: string[]): void {
    const { text } = literal.getSourceFile();
    const list = 'elements' in literal ? literal.elements : literal.properties;
    const start = literal.getStart();
    const indent = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', start) + 1))![0];
    const inner = `\n${indent}${/^[ \t]+(?=[^ *])/m.exec(text)?.[0] ?? '  '}`;
    const comma = list.length > 0 && !list.hasTrailingComma ? ',' : '';
    const old = text.slice(start + 1, list.end) + comma + text.slice(list.end, literal.end - 1);
    const kept = old.includes('\n') || !old.trim() ? old.trimEnd() : inner + old.trim();
    const added = entries.map((entry) => `${inner}${entry},`).join('');
    this.replace(start + 1, literal.end - 1, `${kept}${added}\n${indent}`);
  }

  addImport(name: string, from: string): void {
    const imports = this.file.statements.filter(this.ts.isImportDeclaration);
    const named = imports.flatMap(({ importClause }) => importClause?.namedBindings ?? []);
    const names = named.flatMap((node) => ('elements' in node ? [...node.elements] : []));
    if (names.some((element) => element.name.text === name)) return;
    const line = `import { ${name} } from '${from}';`;
    const end = imports.at(-1)?.end;
    this.replace(end ?? 0, end ?? 0, end ? `\n${line}` : `${line}\n`);
  }

  private replace(start: number, end: number, inserted: string): void {
    const text = this.project.read(this.path);
    const lines = text.includes('\r\n') ? inserted.replace(/\r?\n/g, '\r\n') : inserted;
    this.project.write(this.path, text.slice(0, start) + lines + text.slice(end));
  }
}

export const PASSKEY_SETUP = /\bPasskeyModule\s*\.forRoot(Async)?\b/;

/** The file that makes a call, if any does. */
export function findCaller(project: AppProject, callee: RegExp): SourceEditor | undefined {
  const editors = project.sourcesWith(callee).map((path) => new SourceEditor(project, path));
  return editors.find((editor) => editor.call(callee));
}
