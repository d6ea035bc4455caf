// The real Better Auth with its passkey plugin, on a free port, on the database in its argument.
import { createServer } from 'node:http';
import { passkey } from '@better-auth/passkey';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import { createPool } from 'mysql2/promise';
import pg from 'pg';

const origin = 'https://example.com';
const url = process.argv[2];
const options = {
  baseURL: origin,
  secret: 'a test secret of more than 32 characters',
  database: url.startsWith('mysql')
    ? createPool({ uri: url, timezone: 'Z' })
    : new pg.Pool({ connectionString: url }),
  emailAndPassword: { enabled: true },
  logger: { disabled: true },
  telemetry: { enabled: false },
  plugins: [passkey({ rpID: 'example.com', origin })],
};
await (await getMigrations(options)).runMigrations();

const server = createServer(toNodeHandler(betterAuth(options)));
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
