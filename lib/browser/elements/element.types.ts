import type { PasskeyClient } from '../client.types.js';
import type { PasskeyError } from '../passkey.error.js';
import type { PasskeyAdded, SignedInWith } from '../prompt.types.js';
import type { Passkey, PasskeyApproval } from '../wire.types.js';
import type { PasskeyMessages } from './locales/en.js';

export interface PasskeyElementsOptions<Fields = unknown> {
  /** Needed for another `baseUrl`, for token delivery or for the app's own headers. */
  client?: PasskeyClient<Fields>;
  messages?: PasskeyMessages;
}

/** The `detail` of a `passkey-success` event. */
export type PasskeySuccess<Fields = unknown> =
  | ({ action: 'sign-up' | 'enroll' | 'sign-in' | 'second-factor' } & SignedInWith<Fields>)
  | ({ action: 'add' } & PasskeyAdded)
  | { action: 'rename' | 'remove'; passkey: Passkey }
  | { action: 'confirm' | 'deny'; approval: PasskeyApproval };

/** The `detail` of a `passkey-change` event: something was done that involves no passkey. */
export interface PasskeyChange {
  action: 'sign-out' | 'not-now' | 'create-codes' | 'end-sessions' | 'send-mail' | 'confirm-email';
}

declare global {
  interface HTMLElementTagNameMap {
    'passkey-auth': HTMLElement & { context?: unknown };
    'passkey-sign-up': HTMLElement & { context?: unknown };
    'passkey-sign-in': HTMLElement;
    'passkey-manager': HTMLElement & { refresh(): Promise<void> };
    'passkey-prompt': HTMLElement & { refresh(): Promise<void> };
    'passkey-recovery-codes': HTMLElement & { refresh(): Promise<void> };
    'passkey-email': HTMLElement & { refresh(): Promise<void> };
    'passkey-sessions': HTMLElement & { refresh(): Promise<void> };
    'passkey-approvals': HTMLElement & { refresh(): Promise<void> };
  }

  interface GlobalEventHandlersEventMap {
    'passkey-success': CustomEvent<PasskeySuccess>;
    'passkey-change': CustomEvent<PasskeyChange>;
    'passkey-error': CustomEvent<PasskeyError>;
    'passkey-unsupported': CustomEvent<PasskeyError>;
  }
}
