export { passkeysSupported } from './run-ceremony.js';
export type {
  PasskeyApprovalChoice,
  PasskeyClient,
  PasskeyClientOptions,
  PasskeyRequestInit,
} from './client.types.js';
export { definePasskeyElements } from './elements/define-elements.js';
export type { PasskeyMessages } from './elements/element.messages.js';
export type { PasskeyElementsOptions, PasskeySuccess } from './elements/element.types.js';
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
export type {
  Passkey,
  PasskeyApproval,
  PasskeySessionAnswer,
  PasskeySignals,
  PasskeyUser,
} from './wire.types.js';
