import { posix } from 'node:path';
// Types only: the Nest CLI brings the devkit, so that no app has to install it.
import type { Tree } from '@angular-devkit/schematics';

interface Manifest {
  type?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** The app that a schematic runs in. Paths are absolute within the tree. */
export class AppProject {
  readonly sourceRoot: string;

  constructor(
    readonly tree: Tree,
    sourceRoot = 'src',
  ) {
    this.sourceRoot = posix.join('/', sourceRoot.replaceAll('\\', '/'));
    if (!tree.exists('/package.json'))
      throw new Error('Run this in the root folder of a Nest app.');
  }

  private get manifest(): Manifest {
    return JSON.parse(this.read('/package.json'));
  }

  read(path: string): string {
    return this.tree.read(path)?.toString() ?? '';
  }

  write(path: string, text: string): void {
    if (!this.tree.exists(path)) this.tree.create(path, text);
    else if (this.read(path) !== text) this.tree.overwrite(path, text);
  }

  /** The source files, tests aside, whose text matches. */
  sourcesWith(pattern: RegExp): string[] {
    const paths: string[] = [];
    this.tree.getDir(this.sourceRoot).visit((path) => {
      if (/(?<![.-]spec|\.test)\.ts$/.test(path) && pattern.test(this.read(path))) paths.push(path);
    });
    return paths;
  }

  /** The files whose name matches, outside what is installed, built, generated or hidden. */
  filesNamed(pattern: RegExp, folder = '/'): string[] {
    const { subfiles, subdirs } = this.list(folder);
    const own = subdirs.filter((name) => !/^(\.|(node_modules|dist|build|generated)$)/.test(name));
    return [
      ...subfiles.filter((name) => pattern.test(name)).map((name) => posix.join(folder, name)),
      ...own.flatMap((name) => this.filesNamed(pattern, posix.join(folder, name))),
    ];
  }

  private list(folder: string): { subfiles: string[]; subdirs: string[] } {
    try {
      const { subfiles, subdirs } = this.tree.getDir(folder);
      return { subfiles, subdirs };
    } catch (error) {
      // Such as the volume of a database's container.
      if (['EACCES', 'EPERM'].includes(Object(error).code)) return { subfiles: [], subdirs: [] };
      throw error;
    }
  }

  /** The module that main.ts boots. */
  get rootModule(): string {
    const main = this.read(`${this.sourceRoot}/main.ts`);
    const name = /NestFactory\s*\.create\b[^(]*\(\s*(\w+)/.exec(main)?.[1];
    const from = new RegExp(`\\b${name}\\b[^;]*?from ['"](\\.[^'"]+?)(?:\\.js)?['"]`).exec(main);
    return posix.join(this.sourceRoot, `${from?.[1] ?? 'app.module'}.ts`);
  }

  /** How the file `from` imports the file or package `to`. ES modules need the extension. */
  specifier(from: string, to: string): string {
    if (!to.startsWith('/')) return to;
    const extension = this.manifest.type === 'module' ? '.js' : '';
    const path = posix.relative(posix.dirname(from), to).replace(/\.ts$/, extension);
    return path.startsWith('../') ? path : `./${path}`;
  }

  rangeOf(dependency: string): string | undefined {
    const { dependencies, devDependencies } = this.manifest;
    return dependencies?.[dependency] ?? devDependencies?.[dependency];
  }

  /** The first of the app's packages whose name matches. */
  dependencyLike(pattern: RegExp): string | undefined {
    const { dependencies, devDependencies } = this.manifest;
    return Object.keys({ ...dependencies, ...devDependencies }).find((name) => pattern.test(name));
  }

  /** Adds those that the app lacks, and says whether there were any. */
  addDependencies(wanted: Record<string, string>): boolean {
    const missing = Object.entries(wanted).filter(([name]) => !this.rangeOf(name));
    if (missing.length === 0) return false;
    const { manifest } = this;
    const all = [...Object.entries(manifest.dependencies ?? {}), ...missing];
    manifest.dependencies = Object.fromEntries(all.sort(([a], [b]) => a.localeCompare(b, 'en')));
    const indent = /^[ \t]+/m.exec(this.read('/package.json'))?.[0] ?? 2;
    this.write('/package.json', `${JSON.stringify(manifest, null, indent)}\n`);
    return true;
  }

  /** Adds lines at the end of a file, which need not exist. */
  appendLines(path: string, lines: string[]): void {
    if (lines.length === 0) return;
    const text = this.read(path);
    const end = text.includes('\r\n') ? '\r\n' : '\n';
    this.write(path, text + (/[^\n]$/.test(text) ? end : '') + lines.join(end) + end);
  }

  ignoreInGit(name: string): void {
    if (!this.read('/.gitignore').split(/\r?\n/).includes(name))
      this.appendLines('/.gitignore', [name]);
  }
}
