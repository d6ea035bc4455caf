import type { ControllerOptions, FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import type { PasskeyMongoDatabase } from './databases/mongo.wiring.js';
import type { PasskeyOptions, PasskeyOptionsFactory } from './options/options.types.js';
import type { PasskeyControllers } from './passkey.controllers.js';
import type { PasskeySessions } from './sessions/sessions.port.js';
import type { PasskeyDatabase } from './storage/sql/database.port.js';
import type { PasskeyUsers } from './users/users.port.js';

/** What shapes the module. With `forRootAsync` it stands beside the factory. */
export interface PasskeyWiring {
  /** Where the routes go. Default `passkeys`. */
  path?: string;
  /** The Nest version of the routes, or `VERSION_NEUTRAL`. Default: the app's default version. */
  version?: ControllerOptions['version'];
  /** Your user table. Default: a built-in one. */
  users?: Type<PasskeyUsers<unknown, never>>;
  /** Your sessions or JWTs. Default: built-in, revocable tokens. */
  sessions?: Type<PasskeySessions>;
  /** Your data layer: an adapter from `nestjs-passkeys/databases`, or your own. Default: TypeORM. */
  database?: Type<PasskeyDatabase> | PasskeyMongoDatabase;
  /** Modules whose providers your factory, adapters and controllers inject. */
  imports?: ModuleMetadata['imports'];
  controllers?: PasskeyControllers;
  /** Put on our anonymous routes, so that your global guard lets them through: `[Public()]`. */
  publicRouteDecorators?: readonly MethodDecorator[];
  /** Put on our routes that need a session: `[ApiBearerAuth()]`. */
  routeDecorators?: readonly MethodDecorator[];
  /** A class of yours, which Swagger shows as the answer of the routes that sign in. */
  signInAnswerType?: Type;
  /** The name of the TypeORM data source that holds our tables. */
  dataSource?: string;
  /** Whether our services can be injected without importing the module. Default true. */
  isGlobal?: boolean;
}

export interface PasskeyModuleOptions extends PasskeyOptions, PasskeyWiring {}

export interface PasskeyModuleAsyncOptions extends PasskeyWiring {
  useFactory?: (...dependencies: never[]) => PasskeyOptions | Promise<PasskeyOptions>;
  inject?: FactoryProvider['inject'];
  useClass?: Type<PasskeyOptionsFactory>;
  useExisting?: Type<PasskeyOptionsFactory>;
}
