import type { DynamicModule, FactoryProvider, InjectionToken, Provider } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../model/configuration.error.js';
import { checkPattern } from '../../options/checks.js';
import { PasskeyDatabase } from '../../storage/sql/database.port.js';
import { loadNestTypeOrm } from './peers.cjs';
import { PASSKEY_ENTITIES } from './schema.js';
import { TypeOrmDatabase } from './typeorm.database.js';

/** Gives the module the app's data source as its `PasskeyDatabase`. */
export function typeOrmWiring(dataSource?: string): {
  provider: Provider;
  imports: DynamicModule[];
} {
  if (dataSource !== undefined) {
    checkPattern('dataSource', dataSource, /./, 'the name of a data source');
  }
  const nest = loadNestTypeOrm();
  if (!nest) {
    throw new ConfigurationError(
      'database',
      "is not set, and TypeORM, the default, is not installed. Install typeorm and @nestjs/typeorm, or pass an adapter from 'nestjs-passkeys/databases'.",
    );
  }
  const token = nest.getDataSourceToken(dataSource);
  // Nest's own error for a missing provider would name none of our options.
  const withClient = (provide: InjectionToken, make: (client: DataSource) => unknown) => ({
    provide,
    inject: [{ token, optional: true }],
    useFactory(client?: DataSource) {
      if (!client) throw missingDataSource(dataSource);
      return make(client);
    },
  });
  // Makes `autoLoadEntities` find ours.
  const feature = nest.TypeOrmModule.forFeature([...PASSKEY_ENTITIES], dataSource);
  const providers = (feature.providers as FactoryProvider[]).map(({ provide, useFactory }) =>
    withClient(provide, useFactory),
  );
  return {
    provider: withClient(PasskeyDatabase, (client) => new TypeOrmDatabase(client)),
    imports: [{ ...feature, providers, exports: providers }],
  };
}

function missingDataSource(name?: string): ConfigurationError {
  if (name !== undefined)
    return new ConfigurationError(
      'dataSource',
      `is '${name}', and no TypeOrmModule.forRoot has that name.`,
    );
  return new ConfigurationError(
    'database',
    "is not set, and the app has no default TypeORM data source. Import TypeOrmModule.forRoot, name yours in `dataSource`, or pass an adapter from 'nestjs-passkeys/databases'.",
  );
}
