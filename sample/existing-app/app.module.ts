import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PasskeyModule } from 'nestjs-passkeys';
import { ORIGIN, PASSKEY_SECRET } from './app.config.js';
import { AuthModule } from './auth/auth.module.js';
import { Public } from './auth/public.decorator.js';
import { MailModule } from './mail/mail.module.js';
import { AppSessions } from './passkeys/app.sessions.js';
import { AppUsers } from './passkeys/app.users.js';
import { CredentialsController } from './passkeys/credentials.controller.js';
import { PasswordlessController } from './passkeys/passwordless.controller.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    // In memory. With a lasting database, run PASSKEY_MIGRATIONS in place of `synchronize`.
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    UsersModule,
    AuthModule,
    MailModule,
    PasskeyModule.forRoot({
      origin: ORIGIN,
      rpName: 'Existing app',
      secret: PASSKEY_SECRET,
      usages: ['passkey', 'second-factor'],
      // Lower than the default, because the password routes share it.
      rateLimit: { limit: 120 },
      imports: [UsersModule, AuthModule, MailModule],
      users: AppUsers,
      sessions: AppSessions,
      controllers: { credentials: CredentialsController },
      publicRouteDecorators: [Public()],
    }),
  ],
  controllers: [PasswordlessController],
})
export class AppModule {}
