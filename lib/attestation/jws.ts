import { chainOf, type Chain } from './certificate.js';
import { algorithmOf, checkSignature } from './signature.js';

const jsonOf = (part: string) => JSON.parse(Buffer.from(part, 'base64url').toString());

/** Opens a JWS that the first certificate in its header signed. The caller must check the chain. */
export function openJws<Payload>(
  jws: string,
  signer: string,
  sender?: 'service',
): { chain: Chain; payload: Payload } {
  const [header = '', payload = '', signature = '', ...rest] = jws.split('.');
  if (!header.startsWith('ey') || !signature || rest.length > 0) {
    throw new Error('It is not a signed JWT.');
  }
  const { alg, x5c } = jsonOf(header);
  const chain = chainOf(x5c, sender);
  // A public root also vouches for everyone else who has bought a certificate from it.
  if (!chain[0].isForHost(signer)) throw new Error(`Its signer is not ${signer}.`);
  if (!chain[0].maySign()) throw new Error('Its signer has a key for another use.');
  checkSignature(
    algorithmOf(alg, 'string'),
    chain[0],
    Buffer.from(`${header}.${payload}`),
    Buffer.from(signature, 'base64url'),
    'ieee-p1363',
  );
  return { chain, payload: jsonOf(payload) };
}
