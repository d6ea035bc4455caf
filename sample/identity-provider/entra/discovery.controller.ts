import { Controller, Get } from '@nestjs/common';
import { ENTRA_ISSUER } from './entra.config.js';
import { IdTokenSigner } from './id-token.signer.js';
import { ACR_VALUES } from './request.parser.js';

/** What Entra reads about us, about once a day. */
@Controller('entra')
export class DiscoveryController {
  constructor(private readonly signer: IdTokenSigner) {}

  @Get('.well-known/openid-configuration')
  configuration() {
    return {
      issuer: ENTRA_ISSUER,
      authorization_endpoint: `${ENTRA_ISSUER}/authorize`,
      jwks_uri: `${ENTRA_ISSUER}/jwks`,
      scopes_supported: ['openid'],
      response_types_supported: ['id_token'],
      response_modes_supported: ['form_post'],
      grant_types_supported: ['implicit'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['RS256'],
      acr_values_supported: ACR_VALUES,
      claim_types_supported: ['normal'],
      claims_supported: ['sub', 'acr', 'amr'],
      claims_parameter_supported: true,
      request_uri_parameter_supported: false,
    };
  }

  @Get('jwks')
  jwks() {
    return this.signer.jwks;
  }
}
