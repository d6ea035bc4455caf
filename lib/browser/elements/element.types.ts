import type { PasskeyClient } from '../client.types.js';
import type { PasskeyError } from '../passkey.error.js';
import type { PasskeyAdded, PasskeySignedIn } from '../prompt.types.js';
import type { Passkey, PasskeyApproval } from '../wire.types.js';
import type { PasskeyMessages } from './element.messages.js';

export interface PasskeyElementsOptions {
  /** Needed for another `baseUrl`, for token delivery or for the app's own headers. */
  client?: PasskeyClient;
  messages?: PasskeyMessages;
}

/** The `detail` of a `passkey-success` event. */
export type PasskeySuccess =
  | ({ action: 'sign-up' | 'enroll' | 'sign-in' | 'second-factor' } & PasskeySignedIn)
  | ({ action: 'add' } & PasskeyAdded)
  | { action: 'rename' | 'remove'; passkey: Passkey }
  | { action: 'confirm' | 'deny'; approval: PasskeyApproval };

declare global {
  interface HTMLElementTagNameMap {
    'passkey-sign-up': HTMLElement & { context?: unknown };
    'passkey-sign-in': HTMLElement;
    'passkey-manager': HTMLElement & { refresh(): Promise<void> };
    'passkey-approvals': HTMLElement & { refresh(): Promise<void> };
  }

  interface GlobalEventHandlersEventMap {
    'passkey-success': CustomEvent<PasskeySuccess>;
    'passkey-error': CustomEvent<PasskeyError>;
    'passkey-unsupported': CustomEvent<PasskeyError>;
  }
}
