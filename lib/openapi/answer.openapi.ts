import { USAGES } from '../model/choices.js';
import {
  base64url,
  boolean,
  choice,
  dateTime,
  list,
  named,
  nullable,
  object,
  string,
} from './schema.builder.js';

// The schemas of answer.types.ts.

export const USER = named(
  'PasskeyUser',
  object({ id: string(), username: string(), displayName: string() }),
);

export const USAGE = choice(
  USAGES,
  'A `passkey` signs in alone. A `second-factor` key works only after a password.',
);

export const PASSKEY = named(
  'Passkey',
  object({
    id: string('Used in URLs.'),
    credentialId: base64url("The authenticator's ID for the key."),
    name: string(),
    usage: USAGE,
    provider: nullable(string('The password manager or key model. For display only.')),
    aaguid: string(),
    transports: list(string()),
    backupEligible: boolean('The key can be synced to other devices.'),
    backedUp: boolean('The key is synced, as of its last use.'),
    attestation: nullable(
      object({ format: string(), trust: choice(['trusted', 'untrusted', 'self', 'none']) }),
    ),
    createdAt: dateTime(),
    lastUsedAt: nullable(dateTime()),
  }),
);

const filing = { rpId: string(), userId: base64url() };

export const SIGNALS = named(
  'PasskeySignals',
  object(
    {},
    {
      currentUserDetails: list(object({ ...filing, name: string(), displayName: string() })),
      allAcceptedCredentials: list(
        object({ ...filing, allAcceptedCredentialIds: list(base64url()) }),
      ),
      unknownCredential: object({ rpId: string(), credentialId: base64url() }),
    },
    "Arguments for the browser's Signal API, which keeps the password manager up to date.",
  ),
);

export const TOKEN = named(
  'PasskeyToken',
  object({ token: string('Works once.'), expiresAt: dateTime() }),
);

export const SESSION_TOKEN = string("For `Authorization: Bearer`. Only with `delivery: 'token'`.");

export const SETS_COOKIE = {
  'Set-Cookie': { description: 'The session cookie, if it has one.', schema: string() },
};

export const SIGNED_IN = named('PasskeySignedIn', {
  ...object(
    { user: USER, passkey: PASSKEY },
    { session: object({}, { expiresAt: dateTime(), token: SESSION_TOKEN }), signals: SIGNALS },
    'An app with sessions of its own adds its fields, such as an access token, in place of `session`.',
  ),
  additionalProperties: true,
});

export const signedIn = (status: number, description = 'The user is signed in.') => ({
  status,
  description,
  schema: SIGNED_IN,
  headers: SETS_COOKIE,
});
