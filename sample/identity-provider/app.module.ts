import { Module } from '@nestjs/common';
import { PasskeyApprovalsModule, PasskeyModule } from 'nestjs-passkeys';
import { Accounts } from './accounts/accounts.users.js';
import { ORIGIN } from './config/app.config.js';
import { dataDirectory } from './config/data.directory.js';
import { EntraModule } from './entra/entra.module.js';
import { BACKCHANNEL_SECONDS } from './oidc/backchannel/backchannel.approvals.js';
import { OidcModule } from './oidc/oidc.module.js';
import { StorageModule } from './storage/storage.module.js';

@Module({
  imports: [
    PasskeyModule.forRoot({
      origin: ORIGIN,
      secret: dataDirectory.secret('passkey-secret'),
      usages: ['passkey', 'second-factor'],
      users: Accounts,
      imports: [StorageModule],
      // A second factor must not start a session here. EntraModule answers with an ID token instead.
      controllers: { secondFactor: false },
    }),
    PasskeyApprovalsModule.register({ ttlMs: BACKCHANNEL_SECONDS * 1000 }),
    OidcModule,
    ...(process.env.ENTRA_APP_ID ? [EntraModule] : []),
  ],
})
export class AppModule {}
