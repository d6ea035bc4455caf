import type { Passkey, PasskeySessionAnswer } from './wire.types.js';

/** Bytes, or their base64url form. */
type Binary = ArrayBuffer | ArrayBufferView | string;

export interface PrfInputs {
  first: Binary;
  second?: Binary;
}

export interface PasskeyExtensionInputs {
  credProps?: boolean;
  credentialProtectionPolicy?:
    | 'userVerificationOptional'
    | 'userVerificationOptionalWithCredentialIDList'
    | 'userVerificationRequired';
  enforceCredentialProtectionPolicy?: boolean;
  largeBlob?: { support?: 'preferred' | 'required'; read?: boolean; write?: Binary };
  prf?: { eval?: PrfInputs; evalByCredential?: Record<string, PrfInputs> };
}

/** Of these, only `credProps` is sent to the server. */
export interface PasskeyExtensionOutputs {
  credProps?: { rk?: boolean };
  largeBlob?: { supported?: boolean; blob?: ArrayBuffer; written?: boolean };
  prf?: { enabled?: boolean; results?: { first: ArrayBuffer; second?: ArrayBuffer } };
}

export interface PasskeyPromptOptions {
  /** What the browser offers first, in place of the server's hints. `hybrid` is a phone. */
  hints?: ('client-device' | 'security-key' | 'hybrid')[];
  /** Added to the server's extensions; one of the same name is replaced. */
  extensions?: PasskeyExtensionInputs;
  /** Closes the prompt; the call fails with `cancelled`. */
  signal?: AbortSignal;
}

export interface PasskeyCreateOptions extends PasskeyPromptOptions {
  /** At most 100 characters. Defaults to the provider's name. */
  name?: string;
}

export type PasskeyAttachment = 'platform' | 'cross-platform';

export interface PasskeyPrompted {
  extensions: PasskeyExtensionOutputs;
}

export interface PasskeyAdded extends PasskeyPrompted {
  passkey: Passkey;
}

export interface PasskeySignedIn extends PasskeySessionAnswer, PasskeyAdded {}
