import { helpers } from './packages.cjs';

const [SEQUENCE, INTEGER, LONG_LENGTH] = [0x30, 0x02, 0x81];

/**
 * The verifier overlooks wrong tags and lengths in the DER around an ECDSA signature, so a signature
 * with a changed bit could still pass. Call this first: it also keeps costly ASN.1 from the verifier's parser.
 */
export function checkSignatureEncoding(publicKey: string, signature: string): void {
  const key = helpers().decodeCredentialPublicKey(
    Uint8Array.from(Buffer.from(publicKey, 'base64url')),
  );
  if (!helpers().cose.isCOSEPublicKeyEC2(key)) return;
  const der = Buffer.from(signature, 'base64url');
  const r = der[1] === LONG_LENGTH ? 3 : 2;
  const endOf = (integer: number) =>
    der[integer] === INTEGER ? integer + 2 + der[integer + 1]! : NaN;
  const isWhole = der[0] === SEQUENCE && der[r - 1] === der.length - r;
  if (!isWhole || endOf(endOf(r)) !== der.length) throw new Error('The signature is not DER.');
}
