import { SignJWT } from 'jose';
import { publicPartOf, type SigningKeys } from '../config/signing.keys.js';
import { ENTRA_ISSUER } from './entra.config.js';
import { AMR } from './request.parser.js';

/** All that our answer repeats from Entra's request. */
export interface RequestedClaims {
  aud: string;
  sub: string;
  nonce: string;
  acr: string;
}

export class IdTokenSigner {
  constructor(private readonly keys: SigningKeys) {}

  get jwks() {
    return { keys: this.keys.map(publicPartOf) };
  }

  sign({ aud, sub, nonce, acr }: RequestedClaims): Promise<string> {
    const [key] = this.keys;
    return new SignJWT({ aud, sub, nonce, acr, amr: [AMR] })
      .setProtectedHeader({ typ: 'JWT', alg: 'RS256', kid: key.kid, x5t: key.x5t })
      .setIssuer(ENTRA_ISSUER)
      .setIssuedAt()
      .setExpirationTime('5 minutes')
      .sign(key);
  }
}
