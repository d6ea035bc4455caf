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

interface Interruptible {
  /** Closes the prompt; the call fails with `cancelled`. */
  signal?: AbortSignal;
  /**
   * Awaited before each prompt opens, so that the page can say what is about to happen. If the browser
   * wants another press first, it is called again with `needsPress`: resolve at the user's next click.
   */
  onPrompt?: (purpose: 'create' | 'use' | 'reauthenticate', needsPress?: true) => unknown;
}

/** Gives the password that the user typed, or nothing if they cancelled. */
export type AskPassword = () => string | null | undefined | Promise<string | null | undefined>;

/** For a call that may have to confirm who the user is. */
export interface PasskeyProofOptions extends Interruptible {
  /** In place of the client's. */
  askPassword?: AskPassword;
}

export interface PasskeyPromptOptions extends Interruptible {
  /** What the browser offers first, in place of the server's hints. `hybrid` is a phone. */
  hints?: ('client-device' | 'security-key' | 'hybrid')[];
  /** Added to the server's extensions; one of the same name is replaced. */
  extensions?: PasskeyExtensionInputs;
}

export interface PasskeyCreateOptions extends PasskeyPromptOptions {
  /** At most 100 characters. Defaults to the provider's name. */
  name?: string;
  /** The name of a passkey that is made on this device by a provider that has no known name. */
  deviceName?: string;
}

export type PasskeyAttachment = 'platform' | 'cross-platform';

export interface PasskeyPrompted {
  extensions: PasskeyExtensionOutputs;
}

export interface PasskeyAdded extends PasskeyPrompted {
  passkey: Passkey;
}

export interface PasskeySignedIn extends PasskeySessionAnswer, PasskeyAdded {}

/** `Fields` is what the app's sessions port returns. Its `user` or `session` replaces ours. */
export type SignedInWith<Fields> = unknown extends Fields
  ? PasskeySignedIn
  : { [Key in keyof PasskeySignedIn as Exclude<Key, keyof Fields>]: PasskeySignedIn[Key] } & Fields;
