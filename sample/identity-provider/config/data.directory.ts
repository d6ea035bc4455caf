import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { DATA_DIR } from './app.config.js';

/** The files that outlive a restart. They hold secrets, so only their owner may read them. */
export const dataDirectory = {
  read(name: string): Buffer | undefined {
    const file = join(DATA_DIR, name);
    return fs.existsSync(file) ? fs.readFileSync(file) : undefined;
  },

  /** By a rename, so that a crash cannot leave half a file. */
  write(name: string, content: string | Uint8Array): void {
    const draft = join(DATA_DIR, `${name}.draft`);
    fs.mkdirSync(DATA_DIR, { recursive: true, mode: 0o700 });
    fs.writeFileSync(draft, content, { mode: 0o600, flush: true });
    fs.renameSync(draft, join(DATA_DIR, name));
  },

  readOrCreate(name: string, create: () => string): string {
    if (!this.read(name)) this.write(name, create());
    return String(this.read(name));
  },

  /** Random, made on the first start. */
  secret(name: string): string {
    const secret = this.readOrCreate(name, () => randomBytes(32).toString('base64url')).trim();
    if (secret.length < 32) throw new Error(`${name} in ${DATA_DIR} needs 32 characters or more.`);
    return secret;
  },
};
