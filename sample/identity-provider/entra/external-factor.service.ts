import { Injectable } from '@nestjs/common';
import { PasskeySecondFactorService, PasskeyService, type PasskeyRequest } from 'nestjs-passkeys';
import { EntraAccounts } from './entra.accounts.js';
import { EntraConfig } from './entra.config.js';
import { HintVerifier } from './hint.verifier.js';
import { IdTokenSigner, type RequestedClaims } from './id-token.signer.js';
import { Refusal } from './refusal.error.js';
import { parseRequest, type Form } from './request.parser.js';

const MAX_CLAIMS_BYTES = 2048;

/**
 * Turns Entra's request into a second-factor token, and the key's signature into an ID token.
 *
 * The token is the only link between the two. It admits that account's keys alone, works once, and
 * holds the request's claims as its context, out of the browser's reach. So a signature can answer
 * no request but the one that it was made for.
 */
@Injectable()
export class ExternalFactorService {
  constructor(
    private readonly config: EntraConfig,
    private readonly hints: HintVerifier,
    private readonly accounts: EntraAccounts,
    private readonly passkeys: PasskeyService,
    private readonly secondFactor: PasskeySecondFactorService,
    private readonly signer: IdTokenSigner,
  ) {}

  async begin(form: Form): Promise<{ token: string; displayName: string }> {
    const { hint, nonce, acr } = parseRequest(form);
    const { sub, tid, oid } = await this.hints.accept(hint);
    const account = await this.accounts.find(tid, oid);
    // No key is ever enrolled here, or the first factor would be enough to get a second.
    if (!account || (await this.passkeys.listPasskeys(account.id)).length === 0) {
      throw new Refusal('access_denied', 'You have no key yet. Ask your administrator for a link.');
    }
    const context: RequestedClaims = { aud: this.config.clientId, sub, nonce, acr };
    if (Buffer.byteLength(JSON.stringify(context)) > MAX_CLAIMS_BYTES) {
      throw new Refusal('invalid_request', 'The nonce is too long.');
    }
    const { token } = await this.passkeys.createSecondFactor(account.id, { context });
    return { token, displayName: account.displayName };
  }

  async finish(body: unknown, request: PasskeyRequest): Promise<string> {
    const { context } = await this.secondFactor.verify(body, request);
    return this.signer.sign(context as RequestedClaims);
  }
}
