type Hint = 'client-device' | 'security-key' | 'hybrid';
type Requirement = 'discouraged' | 'preferred' | 'required';
type Salts = { first: string; second?: string };

interface Descriptor {
  id: string;
  type: 'public-key';
  transports?: ('ble' | 'hybrid' | 'internal' | 'nfc' | 'usb')[];
}

interface OptionsJson {
  challenge: string;
  timeout?: number;
  hints?: Hint[];
  extensions?: {
    credProps?: boolean;
    largeBlob?: { support?: 'preferred' | 'required'; read?: boolean; write?: string };
    prf?: { eval?: Salts; evalByCredential?: Record<string, Salts> };
  };
}

/** The standard `PublicKeyCredentialCreationOptionsJSON`. Binary values are base64url. */
export interface PasskeyCreationJson extends OptionsJson {
  rp: { id: string; name: string };
  user: { id: string; name: string; displayName: string };
  pubKeyCredParams: { type: 'public-key'; alg: number }[];
  excludeCredentials?: Descriptor[];
  authenticatorSelection?: {
    authenticatorAttachment?: 'platform' | 'cross-platform';
    residentKey?: Requirement;
    requireResidentKey?: boolean;
    userVerification?: Requirement;
  };
  attestation?: 'none' | 'direct';
}

/** The standard `PublicKeyCredentialRequestOptionsJSON`. Binary values are base64url. */
export interface PasskeyRequestJson extends OptionsJson {
  rpId: string;
  allowCredentials?: Descriptor[];
  userVerification?: Requirement;
}

/** Each call gives the standard response JSON, or `null` if the user cancelled. */
export interface PasskeyAuthenticator {
  create(options: PasskeyCreationJson): object | null | Promise<object | null>;
  get(options: PasskeyRequestJson): object | null | Promise<object | null>;
}
