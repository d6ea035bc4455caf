import { base64URLStringToBuffer } from '@simplewebauthn/browser';
import type { PasskeyExtensionInputs, PrfInputs } from './prompt.types.js';

const toBytes = <T>(value: T | string) =>
  typeof value === 'string' ? base64URLStringToBuffer(value) : value;

const decodePrf = ({ first, second }: PrfInputs): PrfInputs => ({
  first: toBytes(first),
  second: toBytes(second),
});

/** JSON carries binary inputs as base64url; the browser wants bytes. */
export function decodeExtensions(inputs: PasskeyExtensionInputs): PasskeyExtensionInputs {
  const { prf, largeBlob } = inputs;
  const decoded = { ...inputs };
  if (largeBlob?.write) decoded.largeBlob = { ...largeBlob, write: toBytes(largeBlob.write) };
  if (prf) {
    decoded.prf = {
      eval: prf.eval && decodePrf(prf.eval),
      evalByCredential:
        prf.evalByCredential &&
        Object.fromEntries(
          Object.entries(prf.evalByCredential).map(([id, salts]) => [id, decodePrf(salts)]),
        ),
    };
  }
  return decoded;
}
