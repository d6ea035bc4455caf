export const ENV_FILE = '.env.passkeys';
export const DATABASE_FILE = 'passkeys.sqlite';

export const envFile = (
  secret: string,
): string => `# For this machine only. Keep it out of source control.
PASSKEY_ORIGIN=http://localhost:3000
PASSKEY_SECRET=${secret}
`;

// Parsed and not loaded: under jest, process.loadEnvFile() does not reach the test's process.env.
export const PASSKEY_OPTIONS = `import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { PasskeyOptions } from 'nestjs-passkeys';

const ENV_FILE = '${ENV_FILE}';

/** Reads the environment, and for what that lacks, a file that git ignores. */
export function passkeyOptions(): PasskeyOptions {
  const file = existsSync(ENV_FILE) ? readFileSync(ENV_FILE, 'utf8') : '';
  const env: NodeJS.ProcessEnv = { ...parseEnv(file), ...process.env };
  return {
    // Where your pages are served, such as https://example.com.
    origin: env.PASSKEY_ORIGIN,
    // 32 random characters or more: openssl rand -base64 32
    secret: env.PASSKEY_SECRET,
  };
}
`;

export const DATABASE_OPTIONS = `import type { TypeOrmModuleOptions } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS } from 'nestjs-passkeys';

/** SQLite in a file, for development. Name your own database before you deploy. */
export const databaseOptions: TypeOrmModuleOptions = {
  type: 'sqljs',
  // Tests get an empty database in memory.
  ...(process.env.NODE_ENV !== 'test' && {
    location: '${DATABASE_FILE}',
    autoSave: true,
  }),
  autoLoadEntities: true,
  migrations: PASSKEY_MIGRATIONS,
  migrationsRun: true,
};
`;
