import type { Passkey, PasskeySignInMethod, PasskeyUsage } from '../model/answer.types.js';
import type { PasskeyErrorCode } from '../model/error-codes.js';

/** Event names for `@OnEvent()` of @nestjs/event-emitter. */
export const PasskeyEvent = {
  Registered: 'passkey.registered',
  Authenticated: 'passkey.authenticated',
  AuthenticationFailed: 'passkey.authentication_failed',
  Reauthenticated: 'passkey.reauthenticated',
  SessionRefreshed: 'passkey.session_refreshed',
  SessionsEnded: 'passkey.sessions_ended',
  AccountReset: 'passkey.account_reset',
  Added: 'passkey.added',
  Renamed: 'passkey.renamed',
  Deleted: 'passkey.deleted',
  CounterRegressed: 'passkey.counter_regressed',
  SecondFactorRequested: 'passkey.second_factor_requested',
  EnrollmentCreated: 'passkey.enrollment_created',
  Enrolled: 'passkey.enrolled',
  RecoveryCodesCreated: 'passkey.recovery_codes_created',
  RecoveryStarted: 'passkey.recovery_started',
  RecoveryFailed: 'passkey.recovery_failed',
  Recovered: 'passkey.recovered',
  EmailConfirmed: 'passkey.email_confirmed',
  ApprovalRequested: 'passkey.approval_requested',
  ApprovalDecided: 'passkey.approval_decided',
} as const;

interface PasskeyTenantEvent {
  tenant: string;
  /** Of the request that caused the event. Absent when a call from your code did, or if it is no address. */
  ip?: string;
  /** As `ip`. It is the client's own word, so escape it. */
  userAgent?: string;
}

interface PasskeyUserEvent extends PasskeyTenantEvent {
  userId: string;
  /** The `actor` that your call gave, if any. */
  actor?: string;
}

interface PasskeyCredentialEvent extends PasskeyUserEvent {
  passkey: Passkey;
}

/** The payload of each event: `PasskeyEvents['passkey.added']`. None holds a secret or a token. */
export interface PasskeyEvents {
  'passkey.registered': PasskeyCredentialEvent;
  'passkey.authenticated': PasskeyCredentialEvent & {
    method: PasskeySignInMethod;
    userVerified: boolean;
  };
  'passkey.authentication_failed': PasskeyTenantEvent & {
    /** The owner of the key that was presented, if known. That user may not be the sender. */
    userId?: string;
    purpose: 'authentication' | 'second-factor' | 'reauthentication' | 'approval';
    errorCode: PasskeyErrorCode;
  };
  'passkey.reauthenticated': PasskeyCredentialEvent;
  'passkey.session_refreshed': PasskeyUserEvent;
  'passkey.sessions_ended': PasskeyUserEvent;
  'passkey.account_reset': PasskeyUserEvent;
  'passkey.added': PasskeyCredentialEvent;
  'passkey.renamed': PasskeyCredentialEvent;
  'passkey.deleted': PasskeyCredentialEvent;
  'passkey.counter_regressed': PasskeyCredentialEvent & {
    storedCounter: number;
    presentedCounter: number;
    /** True for a synced passkey, whose copies count separately. */
    accepted: boolean;
  };
  'passkey.second_factor_requested': PasskeyUserEvent;
  'passkey.enrollment_created': PasskeyUserEvent & { usage: PasskeyUsage };
  'passkey.enrolled': PasskeyCredentialEvent & { revokedExisting: boolean };
  'passkey.recovery_codes_created': PasskeyUserEvent;
  'passkey.recovery_started': PasskeyUserEvent;
  'passkey.recovery_failed': PasskeyTenantEvent & { userId?: string };
  'passkey.recovered': PasskeyCredentialEvent;
  'passkey.email_confirmed': PasskeyUserEvent;
  /** Holds the id and never the content, so that it can go into a push message. */
  'passkey.approval_requested': PasskeyUserEvent & { approvalId: string };
  'passkey.approval_decided': PasskeyUserEvent & {
    approvalId: string;
    status: 'approved' | 'denied';
  };
}
