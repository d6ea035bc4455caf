/** A user as clients see one, and a row of the built-in user table. */
export interface PasskeyUser {
  id: string;
  username: string;
  displayName: string;
}

/** A `'passkey'` signs in alone. A `'second-factor'` key works only after the app's password. */
export type PasskeyUsage = 'passkey' | 'second-factor';

/** `'cookie'` sets an HttpOnly cookie. `'token'` answers a token for `Authorization: Bearer`. */
export type PasskeyDelivery = 'cookie' | 'token';

/** The way by which a user came in. */
export type PasskeySignInMethod =
  'passkey' | 'registration' | 'second-factor' | 'enrollment' | 'recovery';

/** What was proved about the authenticator when an attestation policy was in force. */
export interface PasskeyAttestation {
  format: string;
  /** Only `'trusted'` proves the model: the statement chains to a configured root. */
  trust: 'trusted' | 'untrusted' | 'self' | 'none';
}

export interface Passkey {
  /** Our short row id, used in URLs. */
  id: string;
  /** The authenticator's ID for the key, in base64url. */
  credentialId: string;
  name: string;
  usage: PasskeyUsage;
  /** The password manager or key model that `aaguid` names. For display only: it can be forged. */
  provider: string | null;
  aaguid: string;
  transports: string[];
  /** The key can be synced to other devices. */
  backupEligible: boolean;
  /** The key is synced, as of its last use. */
  backedUp: boolean;
  /** `null` if the key was imported, or registered with no attestation policy. */
  attestation: PasskeyAttestation | null;
  createdAt: Date;
  lastUsedAt: Date | null;
}

/** Arguments for the browser's Signal API, which keeps the password manager up to date. */
export interface PasskeySignals {
  currentUserDetails?: { rpId: string; userId: string; name: string; displayName: string }[];
  allAcceptedCredentials?: { rpId: string; userId: string; allAcceptedCredentialIds: string[] }[];
  unknownCredential?: { rpId: string; credentialId: string };
}

/** The answer to every way in. Whatever the sessions port returned is merged into it. */
export interface PasskeySignedIn {
  user: PasskeyUser;
  passkey: Passkey;
  /** From the built-in sessions. Absent when no session was started. */
  session?: { expiresAt: Date; token?: string };
  signals?: PasskeySignals;
  [fromSessionsPort: string]: unknown;
}

/** A one-use token. It is stored only as a hash, so this is the one time that it can be read. */
export interface PasskeyToken {
  token: string;
  expiresAt: Date;
}
