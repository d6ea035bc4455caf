import { generateKeyPairSync, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { checkSignatureEncoding } from '../../lib/ceremony/signature-encoding.js';
import { verifyAssertion } from '../../lib/ceremony/verify-assertion.js';

it('refuses an ECDSA signature with any one bit changed, in its DER framing too', async () => {
  const [origin, rpId, challenge] = ['https://example.com', 'example.com', 'AAAA'];
  const authenticator = new VirtualAuthenticator({ origin });
  authenticator.create({ challenge, rp: { id: rpId }, user: { id: 'AAAA' } });
  const [{ publicKey }] = authenticator.credentials;
  const credential = authenticator.get({ challenge, rpId });
  const expected = { challenge, rpId, origins: [origin], topOrigins: [] };
  function isAccepted(bytes) {
    const response = { ...credential.response, signature: bytes.toString('base64url') };
    return verifyAssertion({ ...credential, response }, publicKey, expected).then(
      Boolean,
      () => false,
    );
  }

  const signature = Buffer.from(credential.response.signature, 'base64url');
  const accepted = [];
  for (let bit = 0; bit < signature.length * 8; bit++) {
    const changed = Buffer.from(signature);
    changed[bit >> 3] ^= 1 << (bit % 8);
    if (await isAccepted(changed)) accepted.push(bit);
  }
  expect(accepted).toEqual([]);
  expect(await isAccepted(signature)).toBe(true);
});

const EC2_KEY = Buffer.from(isoCBOR.encode(new Map([[1, 2]]))).toString('base64url');
const check = (bytes) => () => checkSignatureEncoding(EC2_KEY, bytes.toString('base64url'));

it.each([
  ['the tag of r', '3006030101020101'],
  ['the tag of s', '3006020101030101'],
  ['the length of s', '3006020101020201'],
])('refuses a signature in which %s is wrong', (_, hex) => {
  expect(check(Buffer.from('3006020101020101', 'hex'))).not.toThrow();
  expect(check(Buffer.from(hex, 'hex'))).toThrow('not DER');
});

it('reads the long length of a P-521 signature', () => {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-521' });
  const signature = sign('sha512', Buffer.from('data'), privateKey);
  expect(check(signature)).not.toThrow();
  expect(check(signature.subarray(0, -1))).toThrow('not DER');
});
