import { Module } from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { AuthModule } from './auth/auth.module.js';
import { EnvelopeInterceptor } from './http/envelope.interceptor.js';
import { ErrorFilter } from './http/error.filter.js';
import { PasskeysModule } from './passkeys/passkeys.module.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    // In memory. With a lasting database, run PASSKEY_MIGRATIONS in place of `synchronize`.
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    UsersModule,
    AuthModule,
    PasskeysModule,
    PasskeyActivityModule.register(),
  ],
  providers: [
    { provide: APP_INTERCEPTOR, useClass: EnvelopeInterceptor },
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
})
export class AppModule {}
