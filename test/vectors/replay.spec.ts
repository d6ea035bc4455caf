import { startApp } from '../support/app.js';
import { outcome } from '../support/visitor.js';
import { ALGORITHMS, forbidFetch, RECORDINGS, withSiteOf } from './recordings.js';

const ML_DSA = [-48, -49, -50];
const [major, minor] = process.versions.node.split('.').map(Number);
const hasMlDsa = major > 24 || (major === 24 && minor >= 7);

const REFUSED = {
  'packed-ed448': '400 algorithm_unsupported',
  'py-u2f-token-binding-string': '400 verification_failed',
  ...(!hasMlDsa && {
    'py-ml-dsa-44': '400 algorithm_unsupported',
    'py-ml-dsa-65': '400 algorithm_unsupported',
    'py-ml-dsa-87': '400 algorithm_unsupported',
  }),
};

const options = { algorithms: hasMlDsa ? [...ALGORITHMS, ...ML_DSA] : ALGORITHMS };
const passing = RECORDINGS.filter(({ name }) => !REFUSED[name]);

const withResponse = (half, changes) => ({
  ...half,
  response: { ...half.response, response: { ...half.response.response, ...changes } },
});

/** Copies with one bit changed: in a signature's DER header, in the flags' byte, and throughout. */
function* tampered(half) {
  for (const field of ['signature', 'authenticatorData', 'clientDataJSON']) {
    const original = Buffer.from(half.response.response[field], 'base64url');
    const spread = [1, 2, 3, 4, 5].map((n) => Math.floor(((original.length - 1) * n) / 5));
    for (const [index, at] of [0, 1, 2, 3, 32, ...spread].entries()) {
      const bytes = Buffer.from(original);
      bytes[at] ^= 1 << (index % 8);
      yield [`${field}[${at}]`, withResponse(half, { [field]: bytes.toString('base64url') })];
    }
  }
}

/** Stores the recording's key for "ada", and resolves to its authentication. */
async function prepare({ registration, authentication }, replay, app) {
  if (!registration) {
    const { id: userId } = await app.passkeys.createUser({ username: 'ada' });
    const { publicKey, response } = authentication;
    await app.passkeys.importPasskey({ userId, credentialId: response.id, publicKey });
    return authentication;
  }
  expect(outcome(await replay('register', registration))).toBe('201');
  // The recorded handle is the one that another server gave out. It is not signed.
  return withResponse(authentication, { userHandle: undefined });
}

describe(`recorded ceremonies with attestation off, on Node ${process.versions.node}`, () => {
  forbidFetch();

  it('has all 50 recordings', () => {
    expect(RECORDINGS).toHaveLength(50);
  });

  it.each(passing.filter(({ registration }) => registration))('registers $name', (recording) =>
    withSiteOf(recording, options, async (replay) => {
      const response = await replay('register', recording.registration);
      expect(outcome(response)).toBe('201');
      const credentialId = recording.registration.response.id;
      expect(response.body.passkey).toMatchObject({ credentialId, attestation: null });
    }),
  );

  it.each(passing.filter(({ authentication }) => authentication))(
    'signs in with $name, and not with one bit changed',
    (recording) =>
      withSiteOf(recording, options, async (replay, app) => {
        const authentication = await prepare(recording, replay, app);
        const notRefused = [];
        for (const [where, changed] of tampered(authentication)) {
          const { status } = await replay('authenticate', changed);
          if (status !== 400 && status !== 401) notRefused.push(`${where}: ${status}`);
        }
        expect(notRefused).toEqual([]);
        // Last, so that a spent challenge is not what refused the others.
        const response = await replay('authenticate', authentication);
        expect(outcome(response)).toBe('200');
        expect(response.body.user.username).toBe('ada');
      }),
  );

  it.each(RECORDINGS.filter(({ name }) => REFUSED[name]))(
    'refuses to register $name, and stores nothing',
    (recording) =>
      withSiteOf(recording, options, async (replay, app) => {
        const response = await replay('register', recording.registration);
        expect(outcome(response)).toBe(REFUSED[recording.name]);
        expect((await app.dump()).flat()).toEqual([]);
      }),
  );

  it(`${hasMlDsa ? 'boots' : 'stops the boot'} with ML-DSA in \`algorithms\``, async () => {
    const boot = await startApp({ algorithms: ML_DSA }).then(
      (app) => app.close().then(() => 'booted'),
      ({ message }) => message,
    );
    expect(boot).toContain(hasMlDsa ? 'booted' : 'run on Node 24.7 or later');
  });
});
