import { ApprovalsElement } from './approvals.element.js';
import { AuthElement } from './auth.element.js';
import { configureElements } from './drawn.element.js';
import type { PasskeyElementsOptions } from './element.types.js';
import { EmailElement } from './email.element.js';
import { ManagerElement } from './manager.element.js';
import { PromptElement } from './prompt.element.js';
import { RecoveryCodesElement } from './recovery-codes.element.js';
import { SessionsElement } from './sessions.element.js';
import { SignInElement } from './sign-in.element.js';
import { SignUpElement } from './sign-up.element.js';

/**
 * Defines the `<passkey-…>` elements; on a server it does nothing. Call it again to change their
 * client or their words.
 */
export function definePasskeyElements<Fields = unknown>(
  options: PasskeyElementsOptions<Fields> = {},
): void {
  if (!globalThis.customElements) return;
  configureElements(options as PasskeyElementsOptions);
  const elements = {
    'passkey-auth': AuthElement,
    'passkey-sign-up': SignUpElement,
    'passkey-sign-in': SignInElement,
    'passkey-prompt': PromptElement,
    'passkey-manager': ManagerElement,
    'passkey-recovery-codes': RecoveryCodesElement,
    'passkey-email': EmailElement,
    'passkey-sessions': SessionsElement,
    'passkey-approvals': ApprovalsElement,
  };
  for (const [tag, element] of Object.entries(elements)) {
    if (!customElements.get(tag)) customElements.define(tag, element);
  }
}
