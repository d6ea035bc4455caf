import { createSecretKey } from 'node:crypto';
import { createRequire } from 'node:module';
import { TypeOrmModule } from '@nestjs/typeorm';
import jwt from 'jsonwebtoken';
import pg from 'pg';
import { mongoDatabase, pgDatabase, prismaDatabase } from '../../dist/esm/databases/index.js';
import {
  PASSKEY_MIGRATIONS,
  PasskeyAuthGuard,
  PasskeyModule,
  PasskeySessions,
} from '../../dist/esm/index.js';
import { ORIGIN, POOL, SECRET } from '../settings.js';
import { connectMongo, countQueriesOf, host, typeOrmOptions } from './host.js';

const url = process.env.DATABASE_URL;
const key = createSecretKey(Buffer.from(SECRET));

class JwtSessions extends PasskeySessions {
  async start({ userId, passkey }, { response }) {
    response.cookie('jwt', jwt.sign({ sub: userId, passkeyId: passkey.id }, key));
  }

  async read({ headers }) {
    const { sub, iat, passkeyId } = jwt.verify(headers.cookie.slice('jwt='.length), key);
    return { userId: sub, authenticatedAt: new Date(iat * 1000), passkeyId };
  }
}

const typeorm = () => ({ imports: [TypeOrmModule.forRoot(typeOrmOptions(PASSKEY_MIGRATIONS))] });

const newPool = () => new pg.Pool({ connectionString: url, ...POOL });

const SETUPS = {
  '': typeorm,
  shared: () => ({ ...typeorm(), shareSessionReads: true }),
  attestation: () => ({ ...typeorm(), attestation: { roots: [process.env.ATTESTATION_ROOT] } }),
  jwt: () => ({ ...typeorm(), sessions: JwtSessions }),
  pg: () => ({ database: pgDatabase(newPool(), { migrate: true }) }),
  mongo: async () => ({ database: mongoDatabase(await connectMongo(), { migrate: true }) }),
  prisma() {
    const require = createRequire(new URL('../../test/layers/', import.meta.url));
    const { PrismaClient } = require('./node_modules/.generated/postgres/client');
    const { PrismaPg } = require('@prisma/adapter-pg');
    countQueriesOf(require('pg'));
    const client = new PrismaClient({ adapter: new PrismaPg({ connectionString: url, ...POOL }) });
    return { database: prismaDatabase(client, { migrate: true }) };
  },
};

const setup = await SETUPS[process.argv[2]]();
await host({
  guard: PasskeyAuthGuard,
  imports: [PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET, rateLimit: false, ...setup })],
});
