import { Module } from '@nestjs/common';
import { EventEmitterModule } from '@nestjs/event-emitter';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PasskeyApprovalsModule, PasskeyModule } from 'nestjs-passkeys';
import { APPROVAL_TTL_MS, ORIGIN, PASSKEY_SECRET } from './app.config.js';
import { PushController } from './push/push.controller.js';
import { PushService } from './push/push.service.js';
import { Subscription } from './push/subscription.entity.js';
import { Account } from './transfers/account.entity.js';
import { LedgerService } from './transfers/ledger.service.js';
import { Transfer } from './transfers/transfer.entity.js';
import { TransferRule } from './transfers/transfer.rule.js';
import { TransfersController } from './transfers/transfers.controller.js';

@Module({
  imports: [
    // In memory. With a lasting database, run PASSKEY_MIGRATIONS in place of `synchronize`.
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    TypeOrmModule.forFeature([Account, Transfer, Subscription]),
    EventEmitterModule.forRoot(),
    PasskeyModule.forRoot({ origin: ORIGIN, rpName: 'Sample bank', secret: PASSKEY_SECRET }),
    PasskeyApprovalsModule.register({ ttlMs: APPROVAL_TTL_MS }),
  ],
  controllers: [TransfersController, PushController],
  providers: [LedgerService, PushService, TransferRule],
})
export class AppModule {}
