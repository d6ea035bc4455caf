// An app as a user would deploy it, on the built package. instance.ts starts it.
import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS, PasskeyModule } from 'nestjs-passkeys';
import * as adapters from 'nestjs-passkeys/databases';
import { connect } from '../../layers/connect.cjs';

const { database, options, redis, http, layer } = JSON.parse(process.argv[2]);

async function connectRedis({ client, url }) {
  if (client === 'ioredis') return new (await import('ioredis')).Redis(url).on('error', () => {});
  const { createClient } = await import('redis');
  return createClient({ url })
    .on('error', () => {})
    .connect();
}

async function databaseWiring() {
  if (!layer) {
    const migrations = { migrations: PASSKEY_MIGRATIONS, migrationsRun: true };
    return {
      imports: [TypeOrmModule.forRoot({ ...database, ...migrations, autoLoadEntities: true })],
    };
  }
  const { adapter, client } = await connect(layer, {
    ...database,
    queryTimeoutMs: options.storeTimeoutMs,
    forOutages: true,
  });
  return { database: adapters[adapter](client, { migrate: true }) };
}

class AppModule {}
Module({
  imports: [
    PasskeyModule.forRoot({
      ...options,
      ...(await databaseWiring()),
      redis: redis && (await connectRedis(redis)),
    }),
  ],
})(AppModule);

const adapter =
  http === 'fastify'
    ? new (await import('@nestjs/platform-fastify')).FastifyAdapter({ trustProxy: '127.0.0.1' })
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
const app = await NestFactory.create(AppModule, adapter, { logger: ['error', 'warn'] });
if (http !== 'fastify') app.set('trust proxy', 'loopback');
await app.listen(0, '127.0.0.1');
// Leaves with the test run, however that ends.
process.stdin.on('end', () => process.exit()).resume();
console.log(`Listening on ${await app.getUrl()}`);
