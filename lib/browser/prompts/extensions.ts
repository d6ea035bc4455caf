import type {
  PasskeyExtensionInputs,
  PasskeyExtensionOutputs,
  PrfInputs,
} from '../prompt.types.js';
import { toBuffer } from './binary.js';

const convertPrf = <T>({ first, second }: PrfInputs, convert: (value: unknown) => T) => ({
  first: convert(first),
  ...(second != null && { second: convert(second) }),
});

/** Converts the binary inputs: the browser wants bytes, and a native library base64url. */
export function convertInputs(
  inputs: PasskeyExtensionInputs,
  convert: (value: unknown) => ArrayBuffer | string,
): PasskeyExtensionInputs {
  const { prf, largeBlob } = inputs;
  const converted = { ...inputs };
  if (largeBlob?.write) converted.largeBlob = { ...largeBlob, write: convert(largeBlob.write) };
  if (prf) {
    converted.prf = {};
    if (prf.eval) converted.prf.eval = convertPrf(prf.eval, convert);
    if (prf.evalByCredential) {
      converted.prf.evalByCredential = Object.fromEntries(
        Object.entries(prf.evalByCredential).map(([id, salts]) => [id, convertPrf(salts, convert)]),
      );
    }
  }
  return converted;
}

/** Callers get `ArrayBuffer`s, whoever answered the prompt. */
export function decodeOutputs(outputs: PasskeyExtensionOutputs): PasskeyExtensionOutputs {
  const { prf, largeBlob } = outputs;
  const decoded = { ...outputs };
  if (largeBlob?.blob) decoded.largeBlob = { ...largeBlob, blob: toBuffer(largeBlob.blob) };
  if (prf?.results?.first) decoded.prf = { ...prf, results: convertPrf(prf.results, toBuffer) };
  return decoded;
}
