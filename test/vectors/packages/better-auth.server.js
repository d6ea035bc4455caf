// The real Better Auth with its passkey plugin, on a free port. `GET /rows` is its passkey table.
import { createServer } from 'node:http';
import { DatabaseSync } from 'node:sqlite';
import { passkey } from '@better-auth/passkey';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';

const origin = 'https://example.com';
const database = new DatabaseSync(':memory:');
const options = {
  baseURL: origin,
  secret: 'a test secret of more than 32 characters',
  database,
  emailAndPassword: { enabled: true },
  telemetry: { enabled: false },
  plugins: [passkey({ rpID: 'example.com', origin })],
};
await (await getMigrations(options)).runMigrations();

const handle = toNodeHandler(betterAuth(options));
const server = createServer((request, response) => {
  if (request.url !== '/rows') return handle(request, response);
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify(database.prepare('SELECT * FROM passkey').all()));
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
