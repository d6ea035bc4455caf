export const ACTIVITY_TYPES = [
  'passkey.registered',
  'passkey.authenticated',
  'passkey.authentication_failed',
  'passkey.reauthenticated',
  'passkey.signed_out',
  'passkey.session_ended',
  'passkey.sessions_ended',
  'passkey.added',
  'passkey.imported',
  'passkey.renamed',
  'passkey.deleted',
  'passkey.enrollment_created',
  'passkey.enrollments_revoked',
  'passkey.enrolled',
  'passkey.recovery_codes_created',
  'passkey.recovery_codes_revoked',
  'passkey.recovery_started',
  'passkey.recovered',
  'passkey.account_reset',
  'passkey.email_confirmed',
  'passkey.approval_confirmed',
  'passkey.approval_denied',
] as const;

/** Later releases may add to these. */
export type PasskeyActivityType = (typeof ACTIVITY_TYPES)[number];

/** Where a request came from. Both are `null` where that is not known. */
export interface Whereabouts {
  /** Such as "Firefox on Windows". It is the client's own word, so escape it. */
  device: string | null;
  /** Stored only with `recordAddresses`. */
  ip: string | null;
}

export interface PasskeyActivityEvent extends Whereabouts {
  id: string;
  type: PasskeyActivityType;
  at: Date;
  /** As the key was named at the time. */
  passkeyName: string | null;
  /** The `actor` that your call gave, if any. No route of ours shows it. */
  actor?: string;
}

export interface PasskeyActivityPage {
  /** Newest first. */
  events: PasskeyActivityEvent[];
  /** Pass it as `before` for the next page. `null` on the last. */
  next: string | null;
}

export interface PasskeyActiveSession extends Whereabouts {
  /** Our own random id: never a token, nor the id that you tracked. */
  id: string;
  /** Whether it is the session that asks. */
  current: boolean;
  method: string;
  passkeyId: string | null;
  authenticatedAt: Date;
  /** Moves in steps of up to an hour. `null` for a tracked session. */
  lastSeenAt: Date | null;
}
