import { randomUUID } from 'node:crypto';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Post,
  UseGuards,
  ValidationPipe,
  VersioningType,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { EventEmitter2, EventEmitterModule } from '@nestjs/event-emitter';

import { Test } from '@nestjs/testing';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';

import {
  CurrentSession,
  CurrentUser,
  PASSKEY_ENTITIES,
  PASSKEY_MIGRATIONS,
  PasskeyAuthGuard,
  PasskeyModule,
  PasskeyService,
} from 'nestjs-passkeys';
import { AbstractLogger, DataSource } from 'typeorm';
import { connectLayer } from './data-layer.js';
import { createDatabase, migrateQuickly } from './database.js';
import { profile, SERVER_URLS } from './profile.js';
import { Visitor } from './visitor.js';

export const ORIGIN = 'https://example.com';
export const SECRET = 'a test secret of more than 32 characters';
/** The data source's name in this profile, for `TypeOrmModule.forFeature`. */
export const DATA_SOURCE = profile.strict ? 'accounts' : undefined;

@Controller('notes')
@UseGuards(PasskeyAuthGuard)
class NotesController {
  @Get() read(@CurrentUser() user, @CurrentSession() session) {
    return { user: { ...user }, session };
  }

  @Post() write() {
    return { written: true };
  }
}

class QueryLog extends AbstractLogger {
  queries = [];
  override logQuery(sql, parameters) {
    this.queries.push({ sql, parameters });
  }
  protected writeLog() {}
}

/**
 * Starts a real app on a free port, with a guarded `/notes`. `options` go to `forRoot`. `extra` takes
 * `imports`, `controllers`, `providers`, `entities`, a ready `module`, a `database` to share with
 * another app, a data `layer`, `adapter` options, `appOptions`, and the callbacks
 * `override(builder)` and `configure(nest)`.
 */
export async function startApp(options = {}, extra: any = {}) {
  const database = extra.database ?? (await createDatabase());
  // What only some profiles use is loaded only by those, as every test file loads it anew.
  const redis =
    profile.redis && new (require('ioredis'))(SERVER_URLS.redis, { keyPrefix: `${randomUUID()}:` });
  const queryLog = new QueryLog();
  // On another layer, TypeORM is still how a test looks into the database.
  const layerName = extra.module ? 'typeorm' : (extra.layer ?? profile.layer);
  const layer =
    layerName !== 'typeorm' &&
    connectLayer(layerName, database.options, queryLog, { migrate: !extra.typeorm?.migrations });
  const isPlain = !layer && !extra.database && !extra.typeorm;
  const logs = [];
  const log = (...parts) => void logs.push(parts.map((part) => part?.stack ?? part).join(' '));
  const site = 'relyingParty' in options ? {} : { origin: ORIGIN };
  let nest;
  let connecting, migrating;
  const close = async () => {
    await nest?.close();
    // When the boot fails, Nest closes nothing, and an open pool would keep jest from exiting.
    const connected = await connecting?.catch(() => undefined);
    await migrating?.catch(() => undefined);
    if (connected?.isInitialized) await connected.destroy();
    if (layer) await layer.close();
    if (redis) redis.disconnect();
    if (!extra.database) await database.drop();
  };

  try {
    const builder = Test.createTestingModule({
      imports: [
        TypeOrmModule.forRootAsync({
          name: DATA_SOURCE,
          useFactory: () => ({
            ...database.options,
            name: DATA_SOURCE,
            entities: [...(extra.entities ?? []), ...(layer ? PASSKEY_ENTITIES : [])],
            autoLoadEntities: true,
            migrations: layer ? [] : PASSKEY_MIGRATIONS,
            migrationsRun: !isPlain,
            logger: queryLog,
            retryAttempts: 0,
            ...extra.typeorm,
          }),
          dataSourceFactory: async (settings) => {
            const connected = await (connecting = new DataSource(settings).initialize());
            if (isPlain) await (migrating = migrateQuickly(connected, queryLog));
            return connected;
          },
        }),
        EventEmitterModule.forRoot({ wildcard: true }),
        ...(layer ? [layer.module] : []),
        extra.module ??
          PasskeyModule.forRoot({
            ...site,
            secret: SECRET,
            ...(layer ? { database: layer.database } : { dataSource: DATA_SOURCE }),
            ...(redis && { redis }),
            ...options,
          }),
        ...(extra.imports ?? []),
      ],
      controllers: [NotesController, ...(extra.controllers ?? [])],
      providers: extra.providers,
    });
    extra.override?.(builder);
    const adapter =
      (extra.http ?? profile.http) === 'fastify'
        ? new (require('@nestjs/platform-fastify').FastifyAdapter)(extra.adapter)
        : new (require('@nestjs/platform-express').ExpressAdapter)();
    nest = (await builder.compile()).createNestApplication(adapter, extra.appOptions);
    nest.useLogger({ log() {}, warn: log, error: log });
    if (profile.strict) beStrict(nest);
    await extra.configure?.(nest);
    // The app's own tables. Ours come from the migrations.
    if (extra.entities) await nest.get(getDataSourceToken(DATA_SOURCE)).synchronize();
    await nest.listen(0, '127.0.0.1');
  } catch (error) {
    await close().catch(() => undefined);
    throw error;
  }

  const dataSource = nest.get(getDataSourceToken(DATA_SOURCE));
  const events = [];
  nest.get(EventEmitter2).onAny((name, payload) => events.push({ name, ...payload }));
  const root = await nest.getUrl();
  const url = root + (profile.strict ? '/api/v1' : '');
  const repository = (table) =>
    dataSource.getRepository(
      PASSKEY_ENTITIES.find((entity) => dataSource.getMetadata(entity).givenTableName === table),
    );
  const app = {
    nest,
    dataSource,
    database,
    layer,
    /** The server's root, and where its controllers are. */
    root,
    url,
    events,
    logs,
    queries: queryLog.queries,
    passkeys: nest.get(PasskeyService),
    close,
    repository,
    rows: (table) => repository(table).find(),
    /** Runs `work` in a transaction of the app's own, at the database's default isolation level. */
    transaction: (work) => (layer || dataSource).transaction(work),
    /** Every row of every table of ours. */
    dump: () =>
      Promise.all(PASSKEY_ENTITIES.map((entity) => dataSource.getRepository(entity).find())),
    /** The statements that ran during `action`. */
    async queriesOf(action) {
      const from = queryLog.queries.length;
      await action();
      return queryLog.queries.slice(from).map(({ sql }) => sql);
    },
    eventsOf: (userId) => events.filter((event) => event.userId === String(userId)),
    visitor: (settings = {}) => new Visitor(url, { origin: ORIGIN, ...settings }),
    /** A visitor who has signed up. */
    async member(settings = {}) {
      const visitor = app.visitor(settings);
      expect((await visitor.signUp()).body).toHaveProperty('user.id');
      return visitor;
    },
  };
  return app;
}

function beStrict(nest) {
  nest.setGlobalPrefix('api');
  nest.enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
  nest.useGlobalPipes(
    new ValidationPipe({
      whitelist: true,
      forbidNonWhitelisted: true,
      forbidUnknownValues: true,
      transform: true,
    }),
  );
  nest.useGlobalInterceptors(new ClassSerializerInterceptor(nest.get(Reflector)));
}

/** One app for the enclosing `describe`. The object is filled in before the first test. */
export function useApp(options = {}, extra = {}) {
  const app = {} as Awaited<ReturnType<typeof startApp>>;
  beforeAll(async () => void Object.assign(app, await startApp(options, extra)));
  afterAll(() => app.close?.());
  return app;
}

/** An app for one test. */
export async function withApp(options, extra, test) {
  const app = await startApp(options, extra);
  try {
    await test(app);
  } finally {
    await app.close();
  }
}
