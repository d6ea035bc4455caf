import { randomBytes } from 'node:crypto';

/** A user with no key here, whose authenticator holds one from elsewhere. */
export async function newcomer(app, options = {}, scope?) {
  const visitor = app.visitor();
  const { id: userId } = await app.passkeys.createUser({ username: visitor.username }, scope);
  const user = { id: randomBytes(64).toString('base64url') };
  // In base64, this ID has +, / and padding.
  const credentialId = `-_-_${randomBytes(16).toString('base64url')}`;
  const old = { challenge: '', rp: { id: 'example.com' }, user };
  visitor.authenticator.create(old, { credentialId, ...options });
  const [key] = visitor.authenticator.credentials;
  return { visitor, key, row: { userId, credentialId, publicKey: key.publicKey } };
}
