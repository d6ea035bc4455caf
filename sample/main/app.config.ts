import { randomBytes } from 'node:crypto';
import type { TypeOrmModuleOptions } from '@nestjs/typeorm';
import { readDataFile, writeDataFile } from './data.files.js';

export const PORT = Number(process.env.PORT || 3000);
/** A phone needs https: put a TLS proxy in front, and set ORIGIN to its address. */
export const ORIGIN = process.env.ORIGIN || `http://localhost:${PORT}`;

const SECRET_FILE = 'main.secret';
const DATABASE_FILE = 'main.sqlite';

/** A real app sets PASSKEY_SECRET. The sample makes one up on its first start, and keeps it. */
export function secret(): string {
  const known = process.env.PASSKEY_SECRET || readDataFile(SECRET_FILE)?.toString();
  if (known) return known;
  const generated = randomBytes(32).toString('base64url');
  writeDataFile(SECRET_FILE, generated);
  return generated;
}

export function database(): TypeOrmModuleOptions {
  const url = process.env.DATABASE_URL;
  if (!url) {
    return {
      type: 'sqljs',
      database: readDataFile(DATABASE_FILE),
      autoSave: true,
      autoSaveCallback: (content: Uint8Array) => writeDataFile(DATABASE_FILE, content),
    };
  }
  if (/^postgres(ql)?:/.test(url)) return { type: 'postgres', url };
  if (url.startsWith('mysql:')) return { type: 'mysql', url };
  if (url.startsWith('mariadb:')) return { type: 'mariadb', url };
  throw new Error('DATABASE_URL must start with postgres://, mysql:// or mariadb://.');
}
