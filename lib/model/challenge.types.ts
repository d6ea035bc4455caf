import type {
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from '@simplewebauthn/server';

/** The first answer of a ceremony that creates a key. Send `ceremony` back with the response. */
export interface PasskeyCreationChallenge {
  ceremony: string;
  publicKey: PublicKeyCredentialCreationOptionsJSON;
}

/** The first answer of a ceremony that uses a key. Send `ceremony` back with the response. */
export interface PasskeyRequestChallenge {
  ceremony: string;
  publicKey: PublicKeyCredentialRequestOptionsJSON;
}
