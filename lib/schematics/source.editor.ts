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
  readonly ts = loadTypeScript();

  constructor(
    private readonly project: AppProject,
    readonly path: string,
  ) {}

  private get file(): TypeScript.SourceFile {
    const { ts, path } = this;
    return ts.createSourceFile(path, this.project.read(path), ts.ScriptTarget.Latest, true);
  }

  /** Every node of a kind, in the order of the text. */
  all<T extends TypeScript.Node>(
    isWanted: (node: TypeScript.Node) => node is T,
    within: TypeScript.Node = this.file,
  ): T[] {
    const found: T[] = [];
    const visit = (node: TypeScript.Node): void => {
      if (isWanted(node)) found.push(node);
      node.forEachChild(visit);
    };
    visit(within);
    return found;
  }

  /** The first call whose callee matches. One in a comment does not count. */
  call(callee: RegExp): TypeScript.CallExpression | undefined {
    return this.all(this.ts.isCallExpression).find((call) =>
      callee.test(call.expression.getText()),
    );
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

  private asArray(node?: TypeScript.Node): TypeScript.ArrayLiteralExpression | undefined {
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
    const added = entries.map((entry) => `\n${entry},`.replaceAll('\n', inner)).join('');
    this.replace(start + 1, literal.end - 1, `${kept}${added}\n${indent}`);
  }

  /** Adds to a list in the file's `@Module({ … })`, and says whether it could. */
  addToModule(key: string, entries: string[]): boolean {
    const metadata = this.argumentOf(/^Module$/);
    if (!metadata) return false;
    const given = this.property(metadata, key);
    if (!given) {
      this.append(metadata, [`${key}: []`]);
      return this.addToModule(key, entries);
    }
    const list = this.asArray(given);
    if (list) this.append(list, entries);
    return list !== undefined;
  }

  /** Where the file imports a name from, if it does so under that very name. */
  importOf(name: string): string | undefined {
    const { ts } = this;
    const found = this.all(ts.isImportSpecifier).find((each) => each.name.text === name);
    if (!found || found.propertyName) return undefined;
    return found.parent.parent.parent.moduleSpecifier.getText().slice(1, -1);
  }

  /** Takes for each name a package, or the absolute path of one of the app's files. */
  addImports(imports: Record<string, string>): void {
    for (const [name, from] of Object.entries(imports)) {
      if (from !== this.path) this.addImport(name, this.project.specifier(this.path, from));
    }
  }

  private addImport(name: string, from: string): void {
    const names = this.all(this.ts.isImportSpecifier);
    if (names.some((each) => each.name.text === name)) return;
    const sibling = names.findLast(
      (each) => this.importOf(each.name.text) === from && !each.parent.parent.isTypeOnly,
    );
    if (sibling) return this.replace(sibling.end, sibling.end, `, ${name}`);
    const imports = this.all(this.ts.isImportDeclaration);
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
