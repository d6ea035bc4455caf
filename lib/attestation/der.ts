import type { AsnType } from 'asn1js';
import { asn1 } from './packages.cjs';

export function parseDer(der: Uint8Array): AsnType {
  const { offset, result } = asn1().fromBER(der);
  if (offset === -1) throw new Error('It is not ASN.1.');
  return result;
}

/** It stops parsing once it knows. */
export function hasMoreItemsThan(most: number, der: Uint8Array): boolean {
  const { offset, result } = asn1().fromBER(der, { maxNodes: most });
  return offset === -1 || itemsIn(result) > most;
}

/** Each byte of an OID counts as one, since the parser makes an object for it too. */
function itemsIn(value: AsnType): number {
  if (value instanceof asn1().ObjectIdentifier || value instanceof asn1().RelativeObjectIdentifier)
    return value.blockLength;
  const { value: parts } = Object(value.valueBlock);
  return Array.isArray(parts) ? parts.reduce((sum, part) => sum + itemsIn(part), 1) : 1;
}

/** Where the content of the value at `at` starts and ends, by its header alone. */
export function contentAt(der: Buffer, at: number): { start: number; end: number } {
  const size = der.readUInt8(at + 1);
  const lengthBytes = Math.max(size - 0x80, 0);
  const start = at + 2 + lengthBytes;
  return { start, end: start + (lengthBytes ? der.readUIntBE(at + 2, lengthBytes) : size) };
}

/** What a sequence, a set or an explicit tag holds. */
export function partsOf(value: AsnType | undefined): AsnType[] {
  return expectType(value, asn1().Constructed).valueBlock.value;
}

export function expectType<Type>(value: unknown, type: new () => Type): Type {
  if (value instanceof type) return value;
  throw new Error('An ASN.1 value is missing, or of the wrong type.');
}
