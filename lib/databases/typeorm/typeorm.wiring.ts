import type { DynamicModule, Provider } from '@nestjs/common';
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
  return {
    provider: {
      provide: PasskeyDatabase,
      inject: [nest.getDataSourceToken(dataSource)],
      useFactory: (client: DataSource) => new TypeOrmDatabase(client),
    },
    // Makes `autoLoadEntities` find ours.
    imports: [nest.TypeOrmModule.forFeature([...PASSKEY_ENTITIES], dataSource)],
  };
}
