import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS } from 'nestjs-passkeys';
import { AccountEntity } from '../accounts/account.entity.js';
import { dataDirectory } from '../config/data.directory.js';
import { CreateProviderTables1797724900000 } from './provider-tables.migration.js';
import { RecordEntity } from './record.entity.js';
import { RecordStore } from './record.store.js';

const FILE = 'provider.sqlite';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'sqljs',
      database: dataDirectory.read(FILE),
      // A change is on the disk before its request is answered, so a crash revives nothing spent.
      autoSave: true,
      autoSaveCallback: (bytes: Uint8Array) => dataDirectory.write(FILE, bytes),
      migrations: [...PASSKEY_MIGRATIONS, CreateProviderTables1797724900000],
      migrationsRun: true,
      autoLoadEntities: true,
    }),
    TypeOrmModule.forFeature([AccountEntity, RecordEntity]),
  ],
  providers: [RecordStore],
  exports: [TypeOrmModule, RecordStore],
})
export class StorageModule {}
