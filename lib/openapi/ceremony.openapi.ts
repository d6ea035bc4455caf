import type { PasskeyErrorCode } from '../model/error-codes.js';
import { LIMITS } from '../model/limits.js';
import { at, type Refusal } from './errors.openapi.js';
import { DELIVERY, PASSKEY_NAME } from './fields.openapi.js';
import { named, object, text } from './schema.builder.js';
import {
  ASSERTED_CREDENTIAL,
  CREATED_CREDENTIAL,
  CREATION_OPTIONS,
  REQUEST_OPTIONS,
} from './webauthn.openapi.js';

const ceremony = text(LIMITS.ceremony, 'Opaque. The second request sends it back as it came.');

export const CREATION_CHALLENGE = {
  status: 200,
  description: 'Pass `publicKey` to the authenticator, to create a key.',
  schema: named('PasskeyCreationChallenge', object({ ceremony, publicKey: CREATION_OPTIONS })),
};

export const REQUEST_CHALLENGE = {
  status: 200,
  description: 'Pass `publicKey` to the authenticator, to sign with a key.',
  schema: named('PasskeyRequestChallenge', object({ ceremony, publicKey: REQUEST_OPTIONS })),
};

const created = { ceremony, credential: CREATED_CREDENTIAL };
const deviceName = text(
  LIMITS.passkeyName,
  'The name if there is no `name` and no known provider.',
);
const names = { name: PASSKEY_NAME, deviceName };
const asserted = { ceremony, credential: ASSERTED_CREDENTIAL };

export const CREATION = named('PasskeyCreation', object(created, names));
export const CREATION_TO_SIGN_IN = named(
  'PasskeySignInCreation',
  object(created, { ...names, delivery: DELIVERY }),
);
export const ASSERTION = named('PasskeyAssertion', object(asserted));
export const ASSERTION_TO_SIGN_IN = named(
  'PasskeySignInAssertion',
  object(asserted, { delivery: DELIVERY }),
);

const ANY_CEREMONY: PasskeyErrorCode[] = [
  'ceremony_invalid',
  'ceremony_expired',
  'ceremony_used',
  'origin_not_allowed',
  'verification_failed',
];

/** A reset or `endSessions` can land between the proof and the start of its session. */
export const SESSION_START_ERRORS: Refusal[] = ['account_held', ['verification_failed', 401]];

export const CREATION_ERRORS: Refusal[] = [
  ...ANY_CEREMONY,
  'user_verification_required',
  'algorithm_unsupported',
  'attestation_rejected',
  'credential_exists',
];

/** A refused sign-in is a 401. A refusal of someone who is signed in is a 403. */
export const assertionErrors = (status: 401 | 403, ...more: PasskeyErrorCode[]): Refusal[] =>
  at(status, [...ANY_CEREMONY, 'counter_regressed', 'attestation_rejected', ...more]);
