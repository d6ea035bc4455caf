import { base64URLStringToBuffer, bufferToBase64URLString } from '@simplewebauthn/browser';

/**
 * Reads bytes in any form that a password manager's extension hands over. There is no `instanceof`
 * here, as the extension's objects come from another realm.
 */
export function toBuffer(value: unknown): ArrayBuffer {
  if (typeof value === 'string') return base64URLStringToBuffer(value);
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice().buffer;
  }
  const { byteLength, data } = value as { byteLength?: number; data?: object };
  if (byteLength !== undefined) return value as ArrayBuffer;
  // An array, or what JSON makes of a Uint8Array or a Buffer.
  return Uint8Array.from(Object.values(data ?? (value as object))).buffer;
}

export const toBase64Url = (value: unknown): string => bufferToBase64URLString(toBuffer(value));
