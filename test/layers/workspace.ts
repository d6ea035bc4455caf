import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(__dirname, '../..');

const BINARIES = {
  prisma: join(__dirname, 'node_modules/.bin/prisma'),
  'drizzle-kit': join(__dirname, 'node_modules/.bin/drizzle-kit'),
  tsc: join(ROOT, 'node_modules/.bin/tsc'),
};

/** A folder outside the checkout that has the root's packages, the built one, and those named of this folder's. */
export class Workspace {
  private readonly parent = mkdtempSync(join(tmpdir(), 'passkeys-layers-'));
  readonly folder = join(this.parent, 'app');

  constructor(packages: string[]) {
    symlinkSync(join(ROOT, 'node_modules'), join(this.parent, 'node_modules'));
    for (const name of packages) {
      const from = name === 'nestjs-passkeys' ? ROOT : join(__dirname, 'node_modules', name);
      symlinkSync(from, this.place(`node_modules/${name}`));
    }
  }

  write(files: Record<string, string>) {
    for (const [path, text] of Object.entries(files)) writeFileSync(this.place(path), text);
  }

  /** Runs a tool or a script. Resolves to its output, or rejects with it. */
  run(program, ...args): Promise<string> {
    // Prisma would otherwise look for updates, and download an engine that `generate` does not use.
    const env = {
      ...process.env,
      CHECKPOINT_DISABLE: '1',
      PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false',
    };
    const command = [BINARIES[program] ?? program, ...args];
    return new Promise((resolve, reject) => {
      execFile(process.execPath, command, { cwd: this.folder, env }, (error, stdout, stderr) => {
        if (error) reject(new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`));
        else resolve(stdout + stderr);
      }).stdin.end();
    });
  }

  remove = () => rmSync(this.parent, { recursive: true, force: true });

  private place(path) {
    const place = join(this.folder, path);
    mkdirSync(dirname(place), { recursive: true });
    return place;
  }
}
