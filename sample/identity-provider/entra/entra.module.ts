import { Module } from '@nestjs/common';
import { loadSigningKeys } from '../config/signing.keys.js';
import { StorageModule } from '../storage/storage.module.js';
import { AuthorizeController } from './authorize.controller.js';
import { DiscoveryController } from './discovery.controller.js';
import { EnrollmentController } from './enrollment.controller.js';
import { EntraAccounts } from './entra.accounts.js';
import { EntraConfig } from './entra.config.js';
import { EntraMetadata } from './entra.metadata.js';
import { ExternalFactorService } from './external-factor.service.js';
import { HintVerifier } from './hint.verifier.js';
import { IdTokenSigner } from './id-token.signer.js';

/** A second factor for Microsoft Entra ID: its external authentication method profile. */
@Module({
  imports: [StorageModule],
  controllers: [DiscoveryController, AuthorizeController, EnrollmentController],
  providers: [
    { provide: EntraConfig, useFactory: () => new EntraConfig(process.env) },
    {
      provide: IdTokenSigner,
      useFactory: async () => new IdTokenSigner(await loadSigningKeys('entra')),
    },
    EntraAccounts,
    EntraMetadata,
    ExternalFactorService,
    HintVerifier,
  ],
})
export class EntraModule {}
