import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  PASSKEY_MIGRATIONS,
  PasskeyActivityModule,
  PasskeyModule,
  PasskeyRecoveryModule,
} from 'nestjs-passkeys';
import { AccountController } from './account.controller.js';
import { database, ORIGIN, secret } from './app.config.js';
import { FeaturesController } from './features.controller.js';
import { mailModules } from './mail.module.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      ...database(),
      autoLoadEntities: true,
      migrations: PASSKEY_MIGRATIONS,
      migrationsRun: true,
    }),
    PasskeyModule.forRoot({ origin: ORIGIN, rpName: 'Passkeys sample', secret: secret() }),
    PasskeyRecoveryModule.register(),
    PasskeyActivityModule.register(),
    ...mailModules(),
  ],
  controllers: [AccountController, FeaturesController],
})
export class AppModule {}
