import { Constructed, fromBER, type AsnType } from 'asn1js';

export function parseDer(der: Uint8Array): AsnType {
  const { offset, result } = fromBER(der);
  if (offset === -1) throw new Error('It is not ASN.1.');
  return result;
}

/** What a sequence, a set or an explicit tag holds. */
export function partsOf(value: AsnType | undefined): AsnType[] {
  return expectType(value, Constructed).valueBlock.value;
}

export function expectType<Type>(value: unknown, type: new () => Type): Type {
  if (value instanceof type) return value;
  throw new Error('An ASN.1 value is missing, or of the wrong type.');
}
