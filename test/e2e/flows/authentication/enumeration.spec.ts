import { SECRET, useApp, withApp } from '../../../support/app.js';
import { newUsername, outcome, times } from '../../../support/visitor.js';

describe('sign-in does not reveal who has an account', () => {
  const app = useApp({ usages: ['passkey', 'second-factor'] });
  const begin = async (username) =>
    (await app.visitor().post('authenticate/challenge', { username })).body;
  const idsFor = async (username) =>
    (await begin(username)).publicKey.allowCredentials.map(({ id }) => id);
  let member;
  beforeAll(async () => (member = await app.member()));

  /** What someone without the key can send: a response for the first offered ID, signed by their own. */
  async function forge(username, { named = true, key = {}, change = (_credential) => {} } = {}) {
    const [credentialId] = await idsFor(username);
    const forger = app.visitor({ credentialId });
    await forger.answer('register', { username: newUsername() });
    const body = await forger.answer('authenticate', named ? { username } : {}, key);
    change(body.credential);
    const { status, body: answer } = await forger.post('authenticate', body);
    return { status, ...answer };
  }

  it('gives no more than 12 decoys', async () => {
    // Under the tests' secret, this is one of the few names in a million that would get more.
    expect(await idsFor('user-281560')).toHaveLength(12);
  });

  it('gives an unknown username the same decoys each time, however it is spelled', async () => {
    const ids = await idsFor('nobody@example.com');
    expect(ids.length).toBeGreaterThan(0);
    expect(await idsFor(' Nobody@Example.com ')).toEqual(ids);
    expect(await idsFor('nobody2@example.com')).not.toEqual(ids);
  });

  it('gives decoys to a user with no key, or with only a second-factor key', async () => {
    const username = newUsername();
    const decoys = await idsFor(username);
    const { id } = await app.passkeys.createUser({ username });
    expect(await idsFor(username)).toEqual(decoys);
    await app
      .visitor()
      .enroll((await app.passkeys.createEnrollment(id, { usage: 'second-factor' })).token);
    expect(await app.passkeys.hasPasskeys(id)).toBe(true);
    expect(await idsFor(username)).toEqual(decoys);
  });

  it('gives the same decoys whichever secret is the newest', async () => {
    const answers = [];
    for (const secret of [
      [SECRET, 'n'.repeat(32)],
      ['n'.repeat(32), SECRET],
    ]) {
      await withApp({ secret }, {}, async (rotating) => {
        answers.push(
          (await rotating.visitor().post('authenticate/challenge', { username: 'nobody' })).body
            .publicKey.allowCredentials,
        );
      });
    }
    expect(answers[0]).toEqual(answers[1]);
  });

  it('varies the number and length of decoys, as real keys vary', async () => {
    const lists = await Promise.all(times(120, (index) => idsFor(`nobody-${index}`)));
    expect(lists.map((ids) => ids.length)).toEqual(expect.arrayContaining([1, 2, 3]));
    const lengths = lists.flat().map((id) => Buffer.from(id, 'base64url').length);
    expect(lengths).toEqual(expect.arrayContaining([16, 20, 32, 64]));
    expect(Math.max(...lengths)).toBeGreaterThan(64);
  });

  it('begins alike: the same fields, ceremony length and queries', async () => {
    const shapeOf = async (username) => {
      let body;
      const queries = await app.queriesOf(async () => (body = await begin(username)));
      const { challenge, allowCredentials, ...rest } = body.publicKey;
      return {
        queries,
        rest,
        fields: Object.keys(allowCredentials[0]),
        length: body.ceremony.length,
      };
    };
    expect(await shapeOf('nobody')).toEqual(await shapeOf(member.username));
  });

  it.each([
    ['a wrong signature', {}],
    ['a wrong origin', { key: { origin: 'https://evil.example' } }],
    ['no user verification', { key: { userVerified: false } }],
    ['no user handle', { change: (credential) => delete credential.response.userHandle }],
    [
      'broken client data',
      { change: (credential) => (credential.response.clientDataJSON = 'AAAA') },
    ],
    ['the ID taken to a usernameless sign-in', { named: false }],
  ])('finishes alike for %s', async (_, how) => {
    const real = await forge(member.username, how);
    expect(real.status).toBeGreaterThanOrEqual(400);
    expect(await forge('nobody', how)).toEqual(real);
  });

  it('answers alike when the ID is taken to a registration', async () => {
    for (const username of [member.username, 'nobody']) {
      const [credentialId] = await idsFor(username);
      expect(outcome(await app.visitor({ credentialId }).signUp())).toBe('409 credential_exists');
    }
  });
});
