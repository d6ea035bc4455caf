export interface PasskeyUser {
  id: string;
  username: string;
  displayName: string;
}

export interface Passkey {
  /** What `rename` and `remove` take. */
  id: string;
  credentialId: string;
  name: string;
  usage: 'passkey' | 'second-factor';
  /** Such as "Google Password Manager". The authenticator's own claim: for display only. */
  provider: string | null;
  aaguid: string;
  transports: string[];
  backupEligible: boolean;
  /** Whether the passkey is synced to the user's other devices. */
  backedUp: boolean;
  createdAt: string;
  lastUsedAt: string | null;
}

export interface PasskeySessionAnswer {
  user: PasskeyUser;
  /** Absent when no session was started, or when the app's own sessions port answers otherwise. */
  session?: { expiresAt: string; token?: string };
  /** Whatever the app's own sessions port returned, such as `accessToken`. */
  [field: string]: unknown;
}

export interface PasskeyToken {
  token: string;
  expiresAt: string;
}

export interface PasskeyApproval {
  id: string;
  title: string;
  description: string | null;
  data: unknown;
  status: 'pending' | 'approved' | 'denied' | 'expired' | 'used';
  expiresAt: string;
}

/** News for the password manager. Only the server builds these: a wrong list deletes passkeys. */
export interface PasskeySignals {
  currentUserDetails?: { rpId: string; userId: string; name: string; displayName: string }[];
  allAcceptedCredentials?: { rpId: string; userId: string; allAcceptedCredentialIds: string[] }[];
  unknownCredential?: { rpId: string; credentialId: string };
}
