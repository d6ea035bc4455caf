import { randomUUID } from 'node:crypto';
import { useApp } from '../../support/app.js';
import { newUsername, outcome } from '../../support/visitor.js';

// The shapes are those that each library's source reads and writes. No library runs here.

const app = useApp();
const encoded = (text) => Buffer.from(text).toString('base64url');
const text = expect.any(String);

describe('the options', () => {
  /** react-native-passkeys on iOS reads each transport as one of these. */
  const known = expect.stringMatching(/^(ble|hybrid|internal|nfc|smart-card|usb)$/);

  it.each([[[]], [['usb', 'nfc']], [['cable', 'internal']]])(
    'give every descriptor a list of known transports, for a key with %j',
    async (transports) => {
      const member = await app.member({ transports });
      const begin = async (route, body?) =>
        (await member.post(`${route}/challenge`, body)).body.publicKey;
      const lists = [
        (await begin('credentials')).excludeCredentials,
        (await begin('reauthenticate')).allowCredentials,
      ];
      const expected = transports.includes('cable') ? [] : transports.map(() => known);
      for (const list of lists) {
        expect(list).toEqual([{ type: 'public-key', id: text, transports: expected }]);
      }
      for (const username of [member.username, newUsername()]) {
        const [first] = (await begin('authenticate', { username })).allowCredentials;
        expect(first).toStrictEqual({ type: 'public-key', id: text, transports: [] });
      }
    },
  );

  it("hold every field that Flutter's passkeys casts, and offer ES256 first", async () => {
    const { body } = await app.visitor().post('register/challenge', { username: newUsername() });
    expect(body.publicKey).toMatchObject({
      challenge: expect.stringMatching(/^[\w-]+$/),
      rp: { id: text, name: text },
      user: { id: expect.stringMatching(/^[\w-]+$/), name: text, displayName: text },
      excludeCredentials: [],
      authenticatorSelection: {
        requireResidentKey: true,
        residentKey: text,
        userVerification: text,
      },
    });
    expect(body.publicKey.pubKeyCredParams[0]).toEqual({ type: 'public-key', alg: -7 });
  });
});

describe('the responses', () => {
  const SHAPES = {
    'react-native-passkey on iOS': ({ id, type, response: { transports: _, ...response } }) => ({
      id,
      rawId: id,
      type,
      response,
    }),
    'react-native-passkeys': (credential) => ({
      ...credential,
      authenticatorAttachment: null,
      clientExtensionResults: { largeBlob: null, prf: null, credProps: null },
      response: {
        authenticatorData: null,
        attestationObject: null,
        publicKey: null,
        publicKeyAlgorithm: null,
        ...credential.response,
        transports: null,
      },
    }),
    "Flutter's passkeys": (credential) => ({
      ...credential,
      clientExtensionResults: { prf: { results: { first: '' } } },
      response: { ...credential.response, transports: ['internal', null, ''] },
    }),
  };

  it.each(Object.entries(SHAPES))('of %s sign up and sign in', async (_, shape) => {
    const visitor = app.visitor();
    const run = async (route, begin) => {
      const { ceremony, credential } = await visitor.answer(route, begin);
      return visitor.post(route, { ceremony, credential: shape(credential), delivery: 'token' });
    };
    expect(outcome(await run('register', { username: visitor.username }))).toBe('201');
    expect(outcome(await run('authenticate', {}))).toBe('200');
    expect(visitor.cookies.size).toBe(0);
    expect(await visitor.isSignedIn()).toBe(true);
  });
});

describe('a user handle that react-native-passkey took for text', () => {
  async function signInWith(member, userHandle) {
    const body = await member.answer('authenticate');
    body.credential.response.userHandle = userHandle;
    return outcome(await member.post('authenticate', body));
  }

  const handleOf = (member) => member.authenticator.credentials[0].userHandle;

  it("is accepted for its own key's handle, which stays as it is", async () => {
    const [member, other] = [await app.member(), await app.member()];
    const handle = handleOf(member);
    expect(await signInWith(member, encoded(handle))).toBe('200');
    expect(await signInWith(member, encoded(handleOf(other)))).toBe('401 verification_failed');
    expect(await signInWith(member, encoded(encoded(handle)))).toBe('401 verification_failed');
    const stored = await app.repository('passkey_credential').findOneBy({ id: member.passkey.id });
    expect(stored.userHandle).toBe(handle);
  });

  it('is accepted undecoded, where the bytes of an imported handle are text', async () => {
    const visitor = app.visitor();
    const { id: userId } = await app.passkeys.createUser({ username: visitor.username });
    const oldId = randomUUID();
    const userHandle = encoded(oldId);
    visitor.authenticator.create({
      challenge: '',
      rp: { id: 'example.com' },
      user: { id: userHandle },
    });
    const [{ id: credentialId, publicKey }] = visitor.authenticator.credentials;
    await app.passkeys.importPasskey({ userId, credentialId, publicKey, userHandle });
    expect(await signInWith(visitor, oldId)).toBe('200');
    expect(await signInWith(visitor, randomUUID())).toBe('401 verification_failed');
  });
});
