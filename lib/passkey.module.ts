import { Module, type DynamicModule, type Provider, type Type } from '@nestjs/common';
import { PasskeyMongoDatabase } from './databases/mongo.wiring.js';
import { typeOrmWiring } from './databases/typeorm/typeorm.wiring.js';
import { AccountCalls } from './flows/account/account-calls.js';
import { PasskeyAuthenticationService } from './flows/authentication/authentication.service.js';
import { PasskeyStrategy } from './flows/authentication/passkey.strategy.js';
import { PasskeyCredentialsService } from './flows/credentials/credentials.service.js';
import { Importer } from './flows/credentials/import/importer.js';
import { Keyring } from './flows/credentials/keyring.js';
import { PasskeySearch } from './flows/credentials/passkey-search.js';
import { AccountReset } from './flows/enrollment/account-reset.js';
import { PasskeyEnrollmentService } from './flows/enrollment/enrollment.service.js';
import { EnrollmentTokens } from './flows/enrollment/enrollment.tokens.js';
import { PasskeyReauthenticationService } from './flows/reauthentication/reauthentication.service.js';
import { PasskeyRegistrationService } from './flows/registration/registration.service.js';
import { PasskeySecondFactorService } from './flows/second-factor/second-factor.service.js';
import { SecondFactorTokens } from './flows/second-factor/second-factor.tokens.js';
import { WellKnownRoutes } from './flows/well-known/well-known.routes.js';
import { placement } from './host/mount-controller.js';
import { PasskeyHttpModule } from './http/http.module.js';
import { ConfigurationError } from './model/configuration.error.js';
import { checkBoolean, checkKeys } from './options/checks.js';
import { Mounting } from './options/mounting.js';
import { OPTION_KEYS, WIRING_KEYS } from './options/option-keys.js';
import type { PasskeyOptions, PasskeyOptionsFactory } from './options/options.types.js';
import { resolveSettings } from './options/resolve-settings.js';
import { Settings } from './options/settings.js';
import { tidied } from './options/tidy.js';
import { controllersToMount } from './passkey.controllers.js';
import { PasskeyCoreModule } from './passkey.core.module.js';
import type {
  PasskeyModuleAsyncOptions,
  PasskeyModuleOptions,
  PasskeyWiring,
} from './passkey.module-options.js';
import { answerTypeOf, documentServedFlows } from './passkey.openapi.js';
import { PasskeyService } from './passkey.service.js';
import { BuiltInSessions } from './sessions/built-in-sessions.js';
import { PasskeySessionService } from './sessions/session.service.js';
import { PasskeySessionStrategy } from './sessions/session.strategy.js';
import { SOURCE_PROVIDERS } from './sessions/sessions-port.ref.js';
import { PasskeySessions } from './sessions/sessions.port.js';
import { PasskeyDatabase } from './storage/sql/database.port.js';
import { SQL_PROVIDERS } from './storage/sql/sql.providers.js';
import { BuiltInUsers } from './users/built-in-users.js';
import { USERS_PORT } from './users/user-directory.js';
import { UserLifecycle } from './users/user-lifecycle.js';
import { PasskeyUsers } from './users/users.port.js';

const PUBLIC_PROVIDERS = [
  PasskeyService,
  PasskeyAuthenticationService,
  PasskeyCredentialsService,
  PasskeyEnrollmentService,
  PasskeyReauthenticationService,
  PasskeyRegistrationService,
  PasskeySecondFactorService,
  PasskeySessionService,
  PasskeySessionStrategy,
  PasskeyStrategy,
];

const PRIVATE_PROVIDERS = [
  AccountCalls,
  AccountReset,
  EnrollmentTokens,
  Importer,
  Keyring,
  PasskeySearch,
  SecondFactorTokens,
  UserLifecycle,
  WellKnownRoutes,
];

/** Passkey sign-up, sign-in and sessions. Import it once, in the root module. */
@Module({})
export class PasskeyModule {
  static forRoot(options: PasskeyModuleOptions): DynamicModule {
    const given = Object.entries(checkKeys('', options, [...OPTION_KEYS, ...WIRING_KEYS]));
    const values = given.filter(([key]) => (OPTION_KEYS as string[]).includes(key));
    const useFactory = () => settingsOf(Object.fromEntries(values), options);
    return assemble(options ?? {}, [{ provide: Settings, useFactory }]);
  }

  static forRootAsync(options: PasskeyModuleAsyncOptions): DynamicModule {
    const misplaced = OPTION_KEYS.find((key) => key in Object(options));
    if (misplaced)
      throw new ConfigurationError(misplaced, 'is a value: return it from the factory.');
    const keys = [...WIRING_KEYS, 'useFactory', 'inject', 'useClass', 'useExisting'] as const;
    return assemble(options, settingsProviders(checkKeys('', options, keys)));
  }
}

function settingsOf(values: Partial<PasskeyOptions>, wiring?: PasskeyWiring): Settings {
  if (values?.session && wiring?.sessions) {
    throw new ConfigurationError(
      'session',
      'is for the built-in sessions, which `sessions` replaces. Remove it.',
    );
  }
  return resolveSettings(values, Boolean(wiring?.sessions));
}

function settingsProviders({
  useFactory,
  inject,
  useClass,
  useExisting,
  ...wiring
}: PasskeyModuleAsyncOptions): Provider[] {
  if ([useFactory, useClass, useExisting].filter(Boolean).length !== 1) {
    throw new ConfigurationError(
      'forRootAsync',
      'needs exactly one of useFactory, useClass and useExisting.',
    );
  }
  const make = useFactory ?? ((factory: PasskeyOptionsFactory) => factory.createPasskeyOptions());
  const settings: Provider = {
    provide: Settings,
    inject: useFactory ? inject : [(useClass ?? useExisting)!],
    useFactory: async (...dependencies: [never]) => settingsOf(await make(...dependencies), wiring),
  };
  return useClass ? [settings, useClass] : [settings];
}

function assemble(given: PasskeyWiring, settings: Provider[]): DynamicModule {
  const wiring = { ...given, ...tidied(given, ['path', 'version', 'dataSource']) };
  const { imports = [], isGlobal = true } = wiring;
  const database = databaseOf(wiring);
  const mounting = new Mounting(wiring);
  const controllers = controllersToMount(wiring.controllers);
  const placed = placement(controllers);
  const configured = [
    ...settings,
    { provide: Mounting, useValue: mounting },
    ...database.providers,
  ];
  return {
    module: PasskeyModule,
    global: checkBoolean('isGlobal', isGlobal),
    imports: [
      PasskeyCoreModule.with(configured, [...database.imports, ...imports]),
      PasskeyHttpModule.for(PasskeyModule),
      ...imports,
    ],
    controllers,
    providers: [
      { provide: PasskeyUsers, useClass: portClass('users', wiring) ?? BuiltInUsers },
      { provide: PasskeySessions, useClass: portClass('sessions', wiring) ?? BuiltInSessions },
      { provide: USERS_PORT, useExisting: PasskeyUsers },
      ...SOURCE_PROVIDERS,
      placed,
      documentServedFlows(controllers, placed, answerTypeOf(wiring)),
      ...PUBLIC_PROVIDERS,
      ...PRIVATE_PROVIDERS,
    ],
    exports: [PasskeyUsers, PasskeySessions, ...PUBLIC_PROVIDERS],
  };
}

function databaseOf(wiring: PasskeyWiring): { providers: Provider[]; imports: DynamicModule[] } {
  if (!('database' in wiring)) {
    const { provider, imports } = typeOrmWiring(wiring.dataSource);
    return { providers: [provider, ...SQL_PROVIDERS], imports };
  }
  const { database } = wiring;
  const isMongo = database instanceof PasskeyMongoDatabase;
  if (database && !isMongo && !(database.prototype instanceof PasskeyDatabase)) {
    const fix = 'what an adapter returns, as in pgDatabase(pool), or a subclass of PasskeyDatabase';
    throw new ConfigurationError('database', `must be ${fix}.`);
  }
  if (wiring.dataSource !== undefined) {
    throw new ConfigurationError('dataSource', 'is for TypeORM, which `database` replaces.');
  }
  if (isMongo) return { providers: database.providers, imports: [] };
  const useClass = portClass('database', wiring)!;
  return { providers: [{ provide: PasskeyDatabase, useClass }, ...SQL_PROVIDERS], imports: [] };
}

/** An `undefined` from a circular import must not fall back to the built-in, with its open sign-up. */
function portClass(
  option: 'users' | 'sessions' | 'database',
  wiring: PasskeyWiring,
): Type | undefined {
  if (!(option in wiring)) return undefined;
  const given = wiring[option];
  if (typeof given !== 'function') {
    throw new ConfigurationError(
      option,
      'must be a class. If it is undefined, look for a circular import.',
    );
  }
  if (given.length > 0 && !Reflect.hasMetadata('design:paramtypes', given)) {
    throw new ConfigurationError(option, `has a constructor: put @Injectable() on ${given.name}.`);
  }
  return given;
}
