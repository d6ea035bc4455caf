import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { loadBlocks } from '../../../docs/code-blocks.js';
import { ORIGIN, useApp, withApp } from '../../../support/app.js';
import { newcomer } from '../../../support/newcomer.js';
import { outcome, tally, times } from '../../../support/visitor.js';

const docs = loadBlocks('docs/guides/import.md');
const bytes = (text) => Buffer.from(text, 'base64url');
const base64 = (text) => bytes(text).toString('base64');

describe('importPasskey', () => {
  const app = useApp({ maxPasskeysPerUser: 2, algorithms: [-7] });
  const storedOf = ({ userId }) => app.repository('passkey_credential').findOneBy({ userId });

  function rawPoint({ privateKey }) {
    const { x, y } = privateKey.export({ format: 'jwk' });
    return Buffer.concat([Buffer.of(4), bytes(x), bytes(y)]);
  }

  it.each([
    ['base64url', (key) => [key.id, key.publicKey]],
    ['base64', (key) => [base64(key.id), base64(key.publicKey)]],
    ['bytes', (key) => [bytes(key.id), Uint8Array.from(bytes(key.publicKey))]],
    ['a raw P-256 point', (key) => [key.id, rawPoint(key).toString('base64')]],
  ])('makes a key given as %s sign in', async (_, spell) => {
    const { visitor, key, row } = await newcomer(app);
    const [credentialId, publicKey] = spell(key);
    const imported = await app.passkeys.importPasskey({ ...row, credentialId, publicKey });
    expect(imported).toMatchObject({
      created: true,
      passkey: { credentialId: key.id, name: 'Passkey', usage: 'passkey', attestation: null },
    });
    expect((await visitor.signIn()).body.user.id).toBe(row.userId);
  });

  it.each(['RS256', 'EdDSA'])('takes %s, though new keys may not use it', async (algorithm) => {
    const { visitor, row } = await newcomer(app, { algorithm });
    await app.passkeys.importPasskey(row);
    expect(outcome(await visitor.signIn())).toBe('200');
  });

  it('reads values as database drivers return them', async () => {
    const { row } = await newcomer(app);
    const { passkey } = await app.passkeys.importPasskey({
      ...row,
      counter: '4294967295',
      name: ` Work\nkey ${'🔑'.repeat(100)}`,
      aaguid: 'EA9B8D664D011D213CE4B6B48CB575D4',
      transports: 'usb, nfc,',
      backedUp: 1,
      userHandle: '',
      rpId: null,
      createdAt: '2023-04-05 06:07:08.123456',
      lastUsedAt: '2024-01-02 03:04:05+02',
    });
    expect(await app.passkeys.listPasskeys(row.userId)).toEqual([passkey]);
    expect(passkey).toMatchObject({
      name: `Work key ${'🔑'.repeat(91)}`,
      provider: 'Google Password Manager',
      transports: ['usb', 'nfc'],
      backupEligible: true,
      backedUp: true,
      createdAt: new Date('2023-04-05T06:07:08.123Z'),
      lastUsedAt: new Date('2024-01-02T01:04:05Z'),
    });
    expect(await storedOf(row)).toMatchObject({ counter: 4294967295, userHandle: null });
  });

  it('holds a device-bound key to its imported counter', async () => {
    const { visitor, row } = await newcomer(app);
    await app.passkeys.importPasskey({ ...row, counter: 7n });
    const signIn = (counter) => visitor.signIn({ key: { counter, backupEligible: false } });
    expect(outcome(await signIn(7))).toBe('401 counter_regressed');
    expect(outcome(await signIn(8))).toBe('200');
  });

  it('learns the handle and RP ID at the first verified sign-in, and then insists on them', async () => {
    const { visitor, key, row } = await newcomer(app);
    await app.passkeys.importPasskey(row);
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    expect(outcome(await visitor.signIn({ key: { privateKey } }))).toBe('401 verification_failed');
    expect(await storedOf(row)).toMatchObject({ userHandle: null, rpId: null });
    expect(outcome(await visitor.signIn())).toBe('200');
    expect(await storedOf(row)).toMatchObject({ userHandle: key.userHandle, rpId: 'example.com' });
    key.userHandle = 'b3RoZXI';
    expect(outcome(await visitor.signIn())).toBe('401 verification_failed');
  });

  it("never lets another user's handle choose the account", async () => {
    const [{ userHandle }] = (await app.member()).authenticator.credentials;
    const { visitor, key, row } = await newcomer(app);
    await expect(app.passkeys.importPasskey({ ...row, userHandle })).rejects.toThrow(
      'userHandle belongs to another user',
    );
    await app.passkeys.importPasskey(row);
    key.userHandle = userHandle;
    expect(outcome(await visitor.signIn())).toBe('401 verification_failed');
  });

  it('changes nothing when run again, even after the key was used', async () => {
    const { visitor, key, row } = await newcomer(app);
    const { passkey } = await app.passkeys.importPasskey(row);
    await visitor.signIn({ key: { counter: 9 } });
    const before = await app.dump();
    const again = { ...row, publicKey: rawPoint(key), name: 'Other', counter: 1 };
    expect(await app.passkeys.importPasskey(again)).toMatchObject({
      created: false,
      passkey: { id: passkey.id },
    });
    expect(await app.dump()).toEqual(before);
  });

  it('creates one key when run many times at once', async () => {
    const { row } = await newcomer(app);
    const results = await Promise.all(times(8, () => app.passkeys.importPasskey(row)));
    expect(results.filter(({ created }) => created)).toHaveLength(1);
    const [only, ...others] = await app.passkeys.listPasskeys(row.userId);
    expect(others).toEqual([]);
    expect(results.map(({ passkey }) => passkey)).toEqual(times(8, () => only));
  });

  it('gives an ID to one of two users who race for it, and never overwrites it', async () => {
    const [one, two] = [await newcomer(app), await newcomer(app)];
    const { credentialId } = one.row;
    const attempt = (row) =>
      app.passkeys.importPasskey({ ...row, credentialId }).then(
        () => 'imported',
        ({ errorCode }) => errorCode,
      );
    const results = await Promise.all([attempt(one.row), attempt(two.row)]);
    expect(results.toSorted()).toEqual(['credential_exists', 'imported']);
    const before = await app.dump();
    expect(await attempt({ ...one.row, publicKey: two.row.publicKey })).toBe('credential_exists');
    expect(await attempt({ ...two.row, publicKey: one.row.publicKey })).toBe('credential_exists');
    expect(await app.dump()).toEqual(before);
  });

  it('is not bound by the limit of keys, and sends no event', async () => {
    const { row } = await newcomer(app);
    for (const credentialId of times(3, () => randomBytes(16))) {
      await app.passkeys.importPasskey({ ...row, credentialId });
    }
    expect(await app.passkeys.listPasskeys(row.userId)).toHaveLength(3);
    expect(app.eventsOf(row.userId)).toEqual([]);
  });

  const offCurve = Buffer.concat([Buffer.of(4), Buffer.alloc(64, 1)]);
  const ed448 = Buffer.from(`a401010338342007215839${'01'.repeat(57)}`, 'hex');

  it.each([
    [{ userId: undefined }, 'invalid_request', 'userId'],
    [{ userId: 'nobody' }, 'user_not_found', 'no such user'],
    [{ credentialId: 'not base64!' }, 'invalid_request', 'credentialId'],
    [{ credentialId: Buffer.alloc(1024) }, 'invalid_request', 'credentialId'],
    [{ publicKey: null }, 'invalid_request', 'publicKey'],
    [{ publicKey: 'bm90IGEga2V5' }, 'algorithm_unsupported', 'publicKey'],
    [{ publicKey: offCurve }, 'algorithm_unsupported', 'publicKey'],
    [{ publicKey: ed448 }, 'algorithm_unsupported', 'publicKey'],
    [{ counter: -1 }, 'invalid_request', 'counter'],
    [{ counter: '4294967296' }, 'invalid_request', 'counter'],
    [{ counter: ['5'] }, 'invalid_request', 'counter'],
    [{ counter: '1e3' }, 'invalid_request', 'counter'],
    [{ userHandle: Buffer.alloc(65) }, 'invalid_request', 'userHandle'],
    [{ rpId: 'example.org' }, 'invalid_request', 'rpId must be example.com'],
    [{ usage: 'second-factor' }, 'invalid_request', 'not in the `usages` option'],
    [{ useage: 'second-factor' }, 'invalid_request', 'useage is not one of'],
    [{ aaguid: 'yubikey' }, 'invalid_request', 'aaguid'],
    [{ backedUp: 'maybe' }, 'invalid_request', 'backedUp'],
    [{ backedUp: true, backupEligible: 0 }, 'invalid_request', 'backedUp'],
    [{ createdAt: '01/02/2024' }, 'invalid_request', 'createdAt'],
    [{ createdAt: 1_700_000_000 }, 'invalid_request', 'createdAt'],
    [{ lastUsedAt: new Date(NaN) }, 'invalid_request', 'lastUsedAt'],
  ])('refuses bad row %#, says why, and stores nothing', async (fault, errorCode, why) => {
    const { row } = await newcomer(app);
    const writes = await app.writesOf(() =>
      expect(app.passkeys.importPasskey({ ...row, ...fault })).rejects.toMatchObject({
        errorCode,
        message: expect.stringContaining(why),
      }),
    );
    expect(writes).toEqual([]);
  });

  it('imports into the tenant that it is given', async () => {
    await withApp({ relyingParty: () => ({ tenant: 'a', origin: ORIGIN }) }, {}, async (many) => {
      const { visitor, row } = await newcomer(many, {}, { tenant: 'a' });
      await expect(many.passkeys.importPasskey(row)).rejects.toThrow('`tenant` must be passed');
      await expect(many.passkeys.importPasskey(row, { tenant: 'b' })).rejects.toThrow(
        'no such user',
      );
      await many.passkeys.importPasskey(row, { tenant: 'a' });
      expect(outcome(await visitor.signIn())).toBe('200');
    });
  });
});

describe('imported keys', () => {
  const app = useApp();
  const keys = () => app.repository('passkey_credential');
  const asInFormat1 = ({ userId }) =>
    keys().update({ userId }, { awaitsFlags: null, awaitsVerification: null });
  const newHandle = () => randomBytes(8).toString('base64url');
  async function holderOf(handle) {
    const holder = await newcomer(app);
    holder.key.userHandle = handle;
    return holder;
  }

  it('never share a handle between users, even when imported at once', async () => {
    const userHandle = newHandle();
    const holders = await Promise.all(times(3, () => newcomer(app)));
    const results = await Promise.allSettled(
      holders.map(({ row }) => app.passkeys.importPasskey({ ...row, userHandle })),
    );
    expect(results.map((result: any) => result.reason?.message ?? 'stored').toSorted()).toEqual([
      'stored',
      ...times(2, () => 'userHandle belongs to another user'),
    ]);
  });

  it("share a handle within one user, and tell it from another's that differs in letter case", async () => {
    const [first, second, other] = await Promise.all(times(3, () => newcomer(app)));
    const tail = newHandle();
    for (const row of [
      { ...first.row, userHandle: `abcd${tail}` },
      { ...second.row, userId: first.row.userId, userHandle: `abcd${tail}` },
      { ...other.row, userHandle: `ABCD${tail}` },
    ]) {
      expect((await app.passkeys.importPasskey(row)).created).toBe(true);
    }
  });

  it("never learn another user's handle, even at once", async () => {
    const shared = newHandle();
    const holders = await Promise.all(times(3, () => holderOf(shared)));
    for (const { row } of holders) await app.passkeys.importPasskey(row);
    expect(await tally(holders.map(({ visitor }) => visitor.signIn()))).toEqual({
      200: 1,
      '401 verification_failed': 2,
    });
    expect(await keys().countBy({ userHandle: shared })).toBe(1);
  });

  it('learn their handle from many first sign-ins at once', async () => {
    const { visitor, row } = await newcomer(app);
    await app.passkeys.importPasskey(row);
    expect(await tally(times(10, () => visitor.elsewhere().signIn()))).toEqual({ 200: 10 });
  });

  it.each([
    ['deletePasskey', (id, key) => app.passkeys.deletePasskey(id, key.id, { force: true })],
    ['resetAccount', (id) => app.passkeys.resetAccount(id)],
  ])('do not come back to the user who lost them by %s', async (_, lose) => {
    const { row } = await newcomer(app);
    await lose(row.userId, (await app.passkeys.importPasskey(row)).passkey);
    await expect(app.passkeys.importPasskey(row)).rejects.toMatchObject({
      errorCode: 'credential_exists',
      message: expect.stringContaining('was deleted here'),
    });
    expect(await app.passkeys.listPasskeys(row.userId)).toEqual([]);
  });

  it('may go to another user, and stay lost to the first when that one loses them too', async () => {
    const [{ row }, other] = [await newcomer(app), await newcomer(app)];
    const rows = [row, { ...row, userId: other.row.userId }];
    for (const each of rows) {
      expect((await app.passkeys.importPasskey(each)).created).toBe(true);
      await app.passkeys.resetAccount(each.userId);
    }
    for (const each of rows)
      await expect(app.passkeys.importPasskey(each)).rejects.toThrow('was deleted here');
  });

  it('are refused while the account is held', async () => {
    const { row } = await newcomer(app);
    await app.passkeys.resetAccount(row.userId, { enrollment: true });
    await expect(app.passkeys.importPasskey(row)).rejects.toMatchObject({
      errorCode: 'account_held',
    });
  });

  it('learn their backup flags once, at first use, and keep their counter', async () => {
    const { visitor, row } = await newcomer(app);
    await app.passkeys.importPasskey({ ...row, counter: 3 });
    expect([outcome(await visitor.signIn()), outcome(await visitor.signIn())]).toEqual([
      '200',
      '200',
    ]);
    expect(await keys().findOneBy({ userId: row.userId })).toMatchObject({
      counter: 3,
      backupEligible: true,
    });
    expect(app.eventsOf(row.userId)[0]).toMatchObject({
      name: 'passkey.counter_regressed',
      accepted: true,
    });

    const bound = await newcomer(app);
    await app.passkeys.importPasskey({ ...bound.row, counter: 3 });
    expect(
      outcome(await bound.visitor.signIn({ key: { backupEligible: false, counter: 4 } })),
    ).toBe('200');
    expect(outcome(await bound.visitor.signIn())).toBe('401 counter_regressed');
  });

  it.each([{ backupEligible: false }, { backedUp: false }])(
    'are held to %j, though a later import has no flags',
    async (flags) => {
      const { visitor, row } = await newcomer(app);
      await app.passkeys.importPasskey({ ...row, ...flags, counter: 3 });
      await app.passkeys.importPasskey({ ...row, counter: 3 });
      expect(outcome(await visitor.signIn())).toBe('401 counter_regressed');
    },
  );

  it('of format 1 stay device-bound, unless imported again before their first use', async () => {
    const [unused, used] = await Promise.all(times(2, () => newcomer(app)));
    for (const { row } of [unused, used]) await app.passkeys.importPasskey({ ...row, counter: 3 });
    await used.visitor.signIn({ key: { backupEligible: false, counter: 4 } });
    for (const { visitor, row } of [unused, used]) {
      await asInFormat1(row);
      expect(outcome(await visitor.signIn())).toBe('401 counter_regressed');
      expect((await app.passkeys.importPasskey({ ...row, counter: 3 })).created).toBe(false);
    }
    expect(outcome(await unused.visitor.signIn())).toBe('200');
    expect(outcome(await used.visitor.signIn())).toBe('401 counter_regressed');
  });
});

describe('the mappings in docs/guides/import.md', () => {
  const app = useApp({ usages: ['passkey', 'second-factor'] });
  const { importAll } = docs('import-all.ts');
  const rails = (key) => ({
    public_key: key.publicKey,
    sign_count: '4',
    created_at: '2023-07-01 10:00:00 UTC',
  });
  const deviseWebauthn = (authentication_factor) => (user_id, key) =>
    docs('devise-webauthn.ts').fromDeviseWebauthn({
      ...rails(key),
      user_id,
      webauthn_id: key.userHandle,
      external_id: key.id,
      name: 'Laptop',
      authentication_factor,
    });

  it.each(
    Object.entries({
      'Better Auth on SQLite': (userId, key) =>
        docs('better-auth.ts').fromBetterAuth({
          userId,
          credentialID: key.id,
          publicKey: base64(key.publicKey),
          counter: 4,
          deviceType: 'singleDevice',
          backedUp: 0,
          name: null,
          transports: '',
          aaguid: null,
          createdAt: '2025-01-01T00:00:00.000Z',
        }),
      'Auth.js': (userId, key) =>
        docs('authjs.ts').fromAuthJs({
          userId,
          credentialID: base64(key.id),
          credentialPublicKey: base64(key.publicKey),
          counter: 4,
          credentialDeviceType: 'multiDevice',
          credentialBackedUp: true,
          transports: 'hybrid,internal',
        }),
      'devise-passkeys': (user_id, key) =>
        docs('devise-passkeys.ts').fromDevisePasskeys({
          ...rails(key),
          user_id,
          webauthn_id: key.userHandle,
          external_id: base64(key.id),
          label: 'Laptop',
          last_used_at: null,
        }),
      'devise-webauthn': deviseWebauthn(0),
      'devise-webauthn, exported by Rails': deviseWebauthn('first_factor'),
      'passkeys-rails': (authenticatable_id, key) =>
        docs('passkeys-rails.ts').fromPasskeysRails({
          ...rails(key),
          authenticatable_id,
          identifier: key.id,
        }),
    }),
  )('keeps a passkey from %s working', async (_, map) => {
    const { visitor, key, row } = await newcomer(app);
    const mapped = map(row.userId, key);
    const bad = { ...mapped, userId: 'nobody' };
    expect(await importAll(app.passkeys, [bad, mapped, mapped])).toEqual({
      created: 1,
      updated: 0,
      unchanged: 1,
      refused: [{ row: bad, why: 'There is no such user.' }],
    });
    const stored = await app.repository('passkey_credential').findOneBy({ userId: row.userId });
    expect(stored.counter).toBe(4);
    expect((await visitor.signIn({ key: { counter: 5 } })).body.user.id).toBe(row.userId);
  });

  it.each([1, 'second_factor', null])(
    'keeps a devise-webauthn key with factor %s behind the password',
    async (factor) => {
      const { visitor, key, row } = await newcomer(app);
      await app.passkeys.importPasskey(deviseWebauthn(factor)(row.userId, key));
      const steps = { key: { counter: 5 } };
      expect(outcome(await visitor.signIn(steps))).toBe('401 verification_failed');
      const { token } = await app.passkeys.createSecondFactor(row.userId);
      expect(outcome(await visitor.secondFactor(token, steps))).toBe('200');
    },
  );
});
