import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const DATA_DIR = process.env.DATA_DIR || '.data';

export function readDataFile(name: string): Buffer | undefined {
  const path = join(DATA_DIR, name);
  return existsSync(path) ? readFileSync(path) : undefined;
}

/** Writes beside the file and renames, so that a crash leaves the old content or the new. */
export function writeDataFile(name: string, content: string | Uint8Array): void {
  const path = join(DATA_DIR, name);
  mkdirSync(DATA_DIR, { recursive: true });
  writeFileSync(`${path}.tmp`, content, { mode: 0o600, flush: true });
  renameSync(`${path}.tmp`, path);
}
