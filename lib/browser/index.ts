export type { PasskeyAuthenticator } from './authenticator.types.js';
export type {
  PasskeyApprovalChoice,
  PasskeyRequestInit,
  PasskeySessionEvent,
} from './calls.types.js';
export type { PasskeyClient, PasskeyClientOptions, PasskeyStorage } from './client.types.js';
export { definePasskeyElements } from './elements/define-elements.js';
export type {
  PasskeyChange,
  PasskeyElementsOptions,
  PasskeySuccess,
} from './elements/element.types.js';
export type * from './elements/framework.types.js';
export type { PasskeyMessages } from './elements/locales/en.js';
export { createPasskeyClient } from './passkey.client.js';
export { PasskeyError, type PasskeyErrorCode } from './passkey.error.js';
export type {
  PasskeyAdded,
  PasskeyCreateOptions,
  PasskeyExtensionInputs,
  PasskeyExtensionOutputs,
  PasskeyPromptOptions,
  PasskeySignedIn,
} from './prompt.types.js';
export { passkeysSupported } from './prompts/webauthn.js';
export type {
  Passkey,
  PasskeyActivityEntry,
  PasskeyApproval,
  PasskeyListedSession,
  PasskeySessionAnswer,
  PasskeySignals,
  PasskeyUser,
} from './wire.types.js';
