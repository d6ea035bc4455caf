import { HttpException, Injectable } from '@nestjs/common';
import type { PasskeySignals } from '../model/answer.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import { CredentialStore } from '../storage/credential.store.js';
import { VisitorQueue } from '../storage/visitor-queue.js';
import { Decoys } from './decoys.js';

/**
 * After these errors the key must stay: another request may have stored it, or a corrected one may
 * yet.
 */
const MAY_BE_STORED = ['ceremony_used', 'credential_exists', 'invalid_request'];

/** Tells the browser to delete a new key that we have refused, as it could never sign in. */
@Injectable()
export class RefusedKeys {
  constructor(
    private readonly settings: Settings,
    private readonly decoys: Decoys,
    private readonly credentials: CredentialStore,
    private readonly visitors: VisitorQueue,
  ) {}

  /** Throws `error`, with the signal that deletes the key if the refusal is final. */
  async refuse(error: unknown, rpId: string, credentialId: string): Promise<never> {
    if (this.settings.deletingSignals === false || !isFinal(error)) throw error;
    // When the store cannot say, the key stays.
    const stored = await this.visitors
      .run(() => this.credentials.find(credentialId))
      .catch(() => true);
    // A decoy is answered as a real key is, so that this tells nobody who has an account.
    if (stored || this.decoys.has(credentialId)) throw error;
    throw withSignals(error, { unknownCredential: { rpId, credentialId } });
  }
}

function isFinal(error: unknown): error is HttpException {
  if (!(error instanceof HttpException)) return false;
  const status = error.getStatus();
  const mayPass = status >= 500 || status === 429 || status === 408;
  return !mayPass && !MAY_BE_STORED.includes((error as PasskeyException).errorCode);
}

/** A copy of the same class, since an app's filter may catch by class, and its hook reuse one error. */
function withSignals(error: HttpException, signals: PasskeySignals): HttpException {
  const body = error.getResponse();
  // Nest answers an exception that was made from a string in this shape.
  const fields = typeof body === 'string' ? { statusCode: error.getStatus(), message: body } : body;
  const copy = Object.create(Object.getPrototypeOf(error), Object.getOwnPropertyDescriptors(error));
  const details = { ...fields, signals };
  const isOurs = error instanceof PasskeyException;
  const response = isOurs
    ? new PasskeyException(error.errorCode, { details }).getResponse()
    : details;
  return Object.assign(copy, { response });
}
