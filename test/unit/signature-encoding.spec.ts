import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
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
