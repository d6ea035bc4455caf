import { ApprovalsElement } from './approvals.element.js';
import { configureElements } from './base.element.js';
import type { PasskeyElementsOptions } from './element.types.js';
import { ManagerElement } from './manager.element.js';
import { SignInElement } from './sign-in.element.js';
import { SignUpElement } from './sign-up.element.js';

/**
 * Defines the four `<passkey-…>` elements; on a server it does nothing. Call it again to change
 * their client or their language.
 */
export function definePasskeyElements(options: PasskeyElementsOptions = {}): void {
  if (!globalThis.customElements) return;
  configureElements(options);
  const elements = {
    'passkey-sign-up': SignUpElement,
    'passkey-sign-in': SignInElement,
    'passkey-manager': ManagerElement,
    'passkey-approvals': ApprovalsElement,
  };
  for (const [tag, element] of Object.entries(elements)) {
    if (!customElements.get(tag)) customElements.define(tag, element);
  }
}
