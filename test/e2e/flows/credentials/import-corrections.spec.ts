import { useApp } from '../../../support/app.js';
import { newcomer } from '../../../support/newcomer.js';
import { outcome } from '../../../support/visitor.js';

const app = useApp({ usages: ['passkey', 'second-factor'] });
const importKey = (row, fields = {}, scope?) =>
  app.passkeys.importPasskey({ ...row, ...fields }, scope);
const BOUND = { key: { backupEligible: false, counter: 4 } };

describe('importing a key again', () => {
  it.each<[string, object, (key) => object, object?]>([
    ['a handle', { userHandle: '_-8x' }, ({ userHandle }) => ({ userHandle })],
    ['a handle, by leaving it out', { userHandle: '_-8y' }, () => ({})],
    [
      'a handle, from a later export',
      { userHandle: '_-8w', rpId: 'example.com', lastUsedAt: '2024-02-01' },
      () => ({ lastUsedAt: '2024-03-01' }),
    ],
    ['the flags', { backupEligible: false, counter: 3 }, () => ({ backupEligible: true })],
    ['the counter', { backupEligible: false, counter: 9 }, () => ({ counter: 3 }), BOUND],
    ['the usage', { usage: 'second-factor' }, () => ({ usage: 'passkey' })],
  ])('corrects %s that locked it out', async (_, wrong, right, steps = {}) => {
    const { visitor, key, row } = await newcomer(app);
    await importKey(row, wrong);
    expect((await visitor.signIn(steps)).status).toBe(401);

    expect(await importKey(row, right(key))).toMatchObject({ created: false, updated: true });

    expect(await importKey(row, right(key))).toMatchObject({ created: false, updated: false });
    expect(outcome(await visitor.signIn(steps))).toBe('200');
  });

  it('changes no key that has signed in here, or was made here', async () => {
    const [used, member] = [await newcomer(app), await app.member()];
    await importKey(used.row);
    await used.visitor.signIn();
    const [{ id: credentialId, publicKey }] = member.authenticator.credentials;
    const before = await app.dump();

    const [{ lastUsedAt }] = await app.passkeys.listPasskeys(used.row.userId);
    for (const row of [
      { ...used.row, lastUsedAt },
      { userId: member.user.id, credentialId, publicKey },
    ]) {
      const fields = { userHandle: '_-8z', usage: 'second-factor', counter: 7, backedUp: false };
      expect((await importKey(row, fields)).updated).toBe(false);
    }
    expect(await app.dump()).toEqual(before);
  });

  it('keeps the flag that a row leaves out', async () => {
    const { row } = await newcomer(app);
    await importKey(row, { backupEligible: true, backedUp: true });
    expect((await importKey(row, { backupEligible: true })).updated).toBe(false);
    expect((await importKey(row, { backedUp: false })).passkey).toMatchObject({
      backupEligible: true,
      backedUp: false,
    });
  });

  it("keeps a name that the user has given, and takes no handle of another user's", async () => {
    const [{ row }, member] = [await newcomer(app), await app.member()];
    const { passkey } = await importKey(row);
    await app.passkeys.renamePasskey(row.userId, passkey.id, 'Mine');
    const [{ userHandle }] = member.authenticator.credentials;

    expect((await importKey(row, { name: 'Old', counter: 1 })).passkey.name).toBe('Mine');
    await expect(importKey(row, { userHandle })).rejects.toThrow('belongs to another user');
  });
});

describe('a dry run', () => {
  const resultOf = (importing) =>
    importing.then(
      ({ created, updated, passkey: { name, backedUp } }) => ({ created, updated, name, backedUp }),
      ({ errorCode, message }) => ({ errorCode, message }),
    );

  it('writes nothing, and says what the import then does', async () => {
    const [{ row }, other, held, lost] = await Promise.all([1, 2, 3, 4].map(() => newcomer(app)));
    await importKey(other.row, { userHandle: other.key.userHandle });
    await app.passkeys.resetAccount(held.row.userId, { enrollment: true });
    await importKey(lost.row);
    await app.passkeys.resetAccount(lost.row.userId);
    const rows = [
      [{ ...row, userHandle: other.key.userHandle }, 'invalid_request'],
      [{ ...row, name: 'Laptop' }, 'created'],
      [row, undefined],
      [{ ...row, backedUp: true }, 'updated'],
      [{ ...row, userHandle: other.key.userHandle }, 'invalid_request'],
      [{ ...row, userId: other.row.userId }, 'credential_exists'],
      [{ ...row, userId: 'nobody' }, 'user_not_found'],
      [{ ...row, publicKey: 'bm90IGEga2V5' }, 'algorithm_unsupported'],
      [held.row, 'account_held'],
      [lost.row, 'credential_exists'],
    ];

    for (const [each, expected] of rows) {
      let dry;
      const tryIt = async () => (dry = await resultOf(importKey(each, {}, { dryRun: true })));
      expect(await app.writesOf(tryIt)).toEqual([]);
      expect(dry.errorCode ?? ['created', 'updated'].find((word) => dry[word])).toBe(expected);
      expect(await resultOf(importKey(each))).toEqual(dry);
    }
  });

  it.each([{ dryrun: true }, { dry_run: true }, { dryRun: 'true' }])(
    'is not mistaken for an import when asked for as %j',
    async (scope) => {
      const { row } = await newcomer(app);
      await expect(importKey(row, {}, scope)).rejects.toThrow('`dryRun`');
      expect(await app.passkeys.listPasskeys(row.userId)).toEqual([]);
    },
  );
});
