import { ATTACHMENTS } from '../model/choices.js';
import { LIMITS } from '../model/limits.js';
import {
  anyObject,
  base64url,
  boolean,
  choice,
  integer,
  list,
  named,
  nullable,
  object,
  string,
  text,
  type Schema,
} from './schema.builder.js';

// WebAuthn's own JSON, as far as we send or read it.

const TYPE = choice(['public-key']);
const REQUIREMENT = choice(['required', 'preferred', 'discouraged']);
const TIMEOUT = integer('Milliseconds.');
const PREFERENCES = { hints: list(string()), extensions: anyObject() };
const bytes = (max: number) => base64url(`At most ${max} bytes. Plain base64 is accepted too.`);

const DESCRIPTOR = named(
  'PasskeyDescriptor',
  object({ type: TYPE, id: base64url(), transports: list(string()) }),
);

export const CREATION_OPTIONS = named(
  'PasskeyCreationOptions',
  object(
    {
      rp: object({ id: string(), name: string() }),
      user: object({ id: base64url(), name: string(), displayName: string() }),
      challenge: base64url(),
      pubKeyCredParams: list(object({ type: TYPE, alg: integer('A COSE algorithm.') })),
      timeout: TIMEOUT,
      excludeCredentials: list(DESCRIPTOR),
      authenticatorSelection: object(
        { residentKey: REQUIREMENT, requireResidentKey: boolean(), userVerification: REQUIREMENT },
        { authenticatorAttachment: choice(ATTACHMENTS) },
      ),
      attestation: choice(['none', 'indirect', 'direct', 'enterprise']),
    },
    PREFERENCES,
    "WebAuthn's `PublicKeyCredentialCreationOptionsJSON`.",
  ),
);

export const REQUEST_OPTIONS = named(
  'PasskeyRequestOptions',
  object(
    {
      rpId: string(),
      challenge: base64url(),
      timeout: TIMEOUT,
      allowCredentials: list(DESCRIPTOR),
      userVerification: REQUIREMENT,
    },
    PREFERENCES,
    "WebAuthn's `PublicKeyCredentialRequestOptionsJSON`.",
  ),
);

const credential = (standardName: string, response: Schema): Schema => ({
  ...object(
    { id: bytes(LIMITS.credentialId), response: { ...response, additionalProperties: true } },
    { rawId: bytes(LIMITS.credentialId), type: TYPE },
    `WebAuthn's \`${standardName}\`. Fields that are not listed are ignored.`,
  ),
  additionalProperties: true,
});

export const CREATED_CREDENTIAL = named(
  'PasskeyCreatedCredential',
  credential(
    'RegistrationResponseJSON',
    object(
      {
        clientDataJSON: bytes(LIMITS.clientDataJSON),
        attestationObject: bytes(LIMITS.attestationObject),
      },
      { transports: { ...list(text(LIMITS.transport)), maxItems: LIMITS.transports } },
    ),
  ),
);

export const ASSERTED_CREDENTIAL = named(
  'PasskeyAssertedCredential',
  credential(
    'AuthenticationResponseJSON',
    object(
      {
        clientDataJSON: bytes(LIMITS.clientDataJSON),
        authenticatorData: bytes(LIMITS.authenticatorData),
        signature: bytes(LIMITS.signature),
      },
      { userHandle: nullable(bytes(LIMITS.userHandle)) },
    ),
  ),
);
