import { isoCBOR } from '@simplewebauthn/server/helpers';

export type Cbor = string | number | boolean | Uint8Array | Cbor[] | Map<string | number, Cbor>;

export const encodeCbor = (value: Cbor): Buffer => Buffer.from(isoCBOR.encode(value));
