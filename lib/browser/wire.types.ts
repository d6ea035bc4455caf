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
  /** From `list`: the user has no other way in, so `remove` would be refused. */
  lastWayIn?: true;
}

export interface PasskeySessionAnswer {
  user: PasskeyUser;
  /** Absent when no session was started, or when the app's own sessions port answers otherwise. */
  session?: { expiresAt: string; token?: string };
  /** Whatever the app's own sessions port returned, such as `accessToken`. */
  [field: string]: unknown;
}

export type PasskeyMethod = 'passkey' | 'password';

export interface PasskeyListedSession {
  /** What `endSession` takes. */
  id: string;
  current: boolean;
  method: string | null;
  passkeyId: string | null;
  authenticatedAt: string;
  lastSeenAt: string | null;
  /** Such as "Firefox on Windows". That browser's own claim: for display only. */
  device: string | null;
  ip: string | null;
}

export interface PasskeyActivityEntry {
  id: string;
  type: string;
  at: string;
  passkeyName: string | null;
  device: string | null;
  ip: string | null;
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

export type ServerErrorCode =
  | 'invalid_request'
  | 'ceremony_invalid'
  | 'ceremony_expired'
  | 'ceremony_used'
  | 'origin_not_allowed'
  | 'user_verification_required'
  | 'algorithm_unsupported'
  | 'attestation_rejected'
  | 'credential_unknown'
  | 'credential_exists'
  | 'counter_regressed'
  | 'verification_failed'
  | 'username_taken'
  | 'sign_in_denied'
  | 'account_held'
  | 'email_unconfirmed'
  | 'session_required'
  | 'session_expired'
  | 'reauthentication_required'
  | 'token_invalid'
  | 'passkey_not_found'
  | 'last_passkey'
  | 'too_many_passkeys'
  | 'user_not_found'
  | 'flow_disabled'
  | 'recovery_code_invalid'
  | 'approval_required'
  | 'approval_not_found'
  | 'approval_not_pending'
  | 'approval_used'
  | 'too_many_approvals'
  | 'rate_limited'
  | 'store_unavailable'
  | 'password_invalid'
  | 'session_not_found';
