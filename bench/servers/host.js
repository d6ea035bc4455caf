import 'reflect-metadata';
import { createRequire } from 'node:module';
import { Controller, Get, Module, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import pg from 'pg';
import { POOL } from '../settings.js';

let queries = 0;

/** Counted in the driver, so that it means the same for every setup. */
export function countQueriesOf({ Client }) {
  const { query } = Client.prototype;
  Client.prototype.query = function (...args) {
    queries++;
    return query.apply(this, args);
  };
}
countQueriesOf(pg);

/** A client of MongoDB's driver, whose commands are counted too, but for its heartbeats. */
export async function connectMongo() {
  const { MongoClient } = await import('mongodb');
  const { Connection } = await import('mongodb/lib/cmap/connection.js');
  const { command } = Connection.prototype;
  Connection.prototype.command = function (namespace, document, ...rest) {
    if (!document.hello && !document.ismaster) queries++;
    return command.call(this, namespace, document, ...rest);
  };
  return MongoClient.connect(process.env.DATABASE_URL, { maxPoolSize: POOL.max });
}

export const typeOrmOptions = (migrations) => ({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  extra: POOL,
  autoLoadEntities: true,
  migrations,
  migrationsRun: true,
});

/** The Nest app on Express that hosts either library, with `GET /notes` behind its guard. */
export async function host({ guard, imports = [], middleware }) {
  class NotesController {
    read(request) {
      return { userId: request.user.id };
    }
  }
  const { prototype } = NotesController;
  Req()(prototype, 'read', 0);
  Reflect.decorate(
    [Get(), UseGuards(guard)],
    prototype,
    'read',
    Object.getOwnPropertyDescriptor(prototype, 'read'),
  );
  Controller('notes')(NotesController);
  class AppModule {}
  Module({ imports, controllers: [NotesController] })(AppModule);

  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  if (middleware) app.use(middleware);
  app.getHttpServer().keepAliveTimeout = 0;
  await app.listen(0, '127.0.0.1');
  const bootMs = performance.now();
  const loaded = Object.keys(createRequire(import.meta.url).cache).join();
  const heavy = ['@simplewebauthn', '@peculiar', 'libphonenumber'].filter((name) =>
    loaded.includes(name),
  );

  process.on('disconnect', () => process.exit());
  process.on('message', ({ collectGarbage }) => {
    if (collectGarbage) globalThis.gc();
    const { user, system } = process.cpuUsage();
    process.send({
      cpuMs: (user + system) / 1000,
      queries,
      bootMs,
      heavy,
      ...process.memoryUsage(),
    });
  });
  process.send(app.getHttpServer().address().port);
}
