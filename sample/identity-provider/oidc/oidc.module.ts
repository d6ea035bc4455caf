import { Module } from '@nestjs/common';
import { PasskeyUsers } from 'nestjs-passkeys';
import Provider from 'oidc-provider';
import { AccountController } from '../accounts/account.controller.js';
import { SessionLookup } from '../accounts/session.lookup.js';
import { RecordStore } from '../storage/record.store.js';
import { StorageModule } from '../storage/storage.module.js';
import { BackchannelApprovals } from './backchannel/backchannel.approvals.js';
import { DeviceOutcomeController } from './device/device-outcome.controller.js';
import { OidcController } from './oidc.controller.js';
import { createProvider } from './provider.factory.js';
import { SignInController } from './sign-in.controller.js';

/** Passkey sign-in for other apps: by the authorization code flow, the device grant or CIBA. */
@Module({
  imports: [StorageModule],
  controllers: [DeviceOutcomeController, OidcController, SignInController, AccountController],
  providers: [
    SessionLookup,
    BackchannelApprovals,
    {
      provide: Provider,
      useFactory: createProvider,
      inject: [RecordStore, PasskeyUsers, SessionLookup, BackchannelApprovals],
    },
  ],
})
export class OidcModule {}
