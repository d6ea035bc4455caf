import { Module } from '@nestjs/common';
import { PasskeyModule } from 'nestjs-passkeys';
import { prismaDatabase } from 'nestjs-passkeys/databases';
import { ORIGIN, required } from './app.config.js';
import { AppController } from './app.controller.js';
import { AppUsers } from './app.users.js';
import { PrismaModule } from './prisma.module.js';
import { PrismaService } from './prisma.service.js';

@Module({
  imports: [
    PasskeyModule.forRoot({
      origin: ORIGIN,
      secret: required('PASSKEY_SECRET'),
      imports: [PrismaModule],
      // In a Postgres schema of their own, `prisma migrate` never sees the passkey tables.
      database: prismaDatabase(PrismaService, { schema: 'passkeys', migrate: true }),
      users: AppUsers,
    }),
  ],
  controllers: [AppController],
})
export class AppModule {}
