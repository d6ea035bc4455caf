import { PasskeyActivityModule } from 'nestjs-passkeys';
import { Counter } from '../../../../lib/ceremony/counter.js';
import { CredentialStore } from '../../../../lib/storage/credential.store.js';
import { UserHandleStore } from '../../../../lib/storage/user-handle.store.js';
import { ORIGIN, useApp, withApp } from '../../../support/app.js';
import { justAfter, justBefore } from '../../../support/interleave.js';
import { newcomer } from '../../../support/newcomer.js';
import { outcome } from '../../../support/visitor.js';

describe('an import that meets another', () => {
  const app = useApp({}, { imports: [PasskeyActivityModule.register()] });
  const keys = () => app.repository('passkey_credential');
  const importKey = (row, fields = {}) => app.passkeys.importPasskey({ ...row, ...fields });
  const afterFirstChecks = (change) =>
    justAfter(app.nest.get(UserHandleStore), 'isAnothers', change);
  let visitor, key, row, other, userHandle;
  beforeEach(async () => {
    ({ visitor, key, row } = await newcomer(app));
    other = (await newcomer(app)).row;
    ({ userHandle } = key);
  });

  it('writes nothing for a key that is there', async () => {
    await importKey(row);
    expect(await app.writesOf(() => importKey(row))).toEqual([]);
  });

  it('says who has the credential ID', async () => {
    await importKey(row);
    await expect(importKey(row, { userId: other.userId })).rejects.toThrow('to another user');
    await expect(importKey(row, { publicKey: other.publicKey })).rejects.toThrow(
      'another public key',
    );
  });

  it('finds the key that the other has just stored', async () => {
    afterFirstChecks(() => importKey(row));
    expect(await importKey(row, { userHandle })).toMatchObject({
      created: false,
      passkey: { credentialId: key.id },
    });
    expect(await app.repository('passkey_activity').countBy({ userId: row.userId })).toBe(1);
  });

  it('is refused if that key is gone again at once', async () => {
    afterFirstChecks(async () => {
      const { passkey } = await importKey(row);
      justBefore(app.nest.get(CredentialStore), 'find', () =>
        app.passkeys.deletePasskey(row.userId, passkey.id, { force: true }),
      );
    });
    await expect(importKey(row, { userHandle })).rejects.toMatchObject({
      errorCode: 'credential_exists',
    });
  });

  it("writes nothing for a handle that is another's", async () => {
    await importKey(other, { userHandle });
    const refused = () => expect(importKey(row, { userHandle })).rejects.toThrow('another user');
    expect(await app.writesOf(refused)).toEqual([]);
  });

  it('loses a handle that the other has just taken', async () => {
    afterFirstChecks(() => importKey(other, { userHandle }));
    await expect(importKey(row, { userHandle })).rejects.toThrow('another user');
    expect(await keys().countBy({ userId: row.userId })).toBe(0);
  });

  it("does not count a first sign-in with another's handle as a use", async () => {
    await importKey(row);
    await importKey(other, { userHandle });
    expect(outcome(await visitor.signIn())).toBe('401 verification_failed');
    expect((await keys().findOneBy({ userId: row.userId })).lastUsedAt).toBeNull();
  });

  it('refuses a first sign-in whose handle the other has just taken', async () => {
    await importKey(row);
    justAfter(app.nest.get(Counter), 'record', () => importKey(other, { userHandle }));
    expect(outcome(await visitor.signIn())).toBe('401 verification_failed');
  });

  it('learns no handle from a sign-in that has none', async () => {
    await importKey(row);
    const body = await visitor.answer('authenticate', { username: visitor.username });
    delete body.credential.response.userHandle;
    const writes = await app.writesOf(async () =>
      expect(outcome(await visitor.post('authenticate', body))).toBe('200'),
    );
    expect(writes.filter((text) => /SET .user_?handle|"\$set":\{"userHandle/i.test(text))).toEqual(
      [],
    );
  });

  const usedAt = new Date('2024-01-02');
  it.each([
    ['is unused', {}, true],
    ['was last used before the import', { lastUsedAt: usedAt.getTime() }, true],
    ['was used here', { lastUsedAt: Date.now() }, false],
    ['was attested', { attestation: { format: 'packed', trust: 'self' } }, false],
  ])('redoes the flags of a row of format 1, or not, if it %s', async (_, fields, isRedone) => {
    const { passkey } = await importKey(row, { rpId: 'example.com' });
    await keys().update(passkey.id, { awaitsFlags: null, ...fields });
    const again = await importKey(row, { backedUp: true, lastUsedAt: usedAt });
    expect(again.passkey.backedUp).toBe(isRedone);
    expect(await app.passkeys.listPasskeys(row.userId)).toEqual([again.passkey]);
  });

  it('keeps the flags of a row of format 1 that is synced and is given none, or was just used', async () => {
    const { passkey } = await importKey(row, { backedUp: true });
    await keys().update(passkey.id, { awaitsFlags: null });
    expect((await importKey(row)).passkey.backedUp).toBe(true);

    await keys().update(passkey.id, { backupEligible: false, backedUp: false });
    justAfter(app.nest.get(CredentialStore), 'find', () =>
      visitor.signIn({ key: { backupEligible: false } }),
    );
    expect((await importKey(row, { backedUp: true })).passkey.backedUp).toBe(false);
  });

  it('takes its own RP ID and a Date, and no point that is not marked as one', async () => {
    const { x, y } = key.privateKey.export({ format: 'jwk' });
    const point = Buffer.concat([Buffer.of(5), ...[x, y].map((n) => Buffer.from(n, 'base64url'))]);
    await expect(importKey(row, { publicKey: point })).rejects.toThrow('publicKey');
    const { passkey } = await importKey(row, { rpId: 'example.com', createdAt: usedAt });
    expect(passkey.createdAt).toEqual(usedAt);
  });
});

it('takes any RP ID where a function chooses the relying party', () =>
  withApp({ relyingParty: () => ({ tenant: 'acme', origin: ORIGIN }) }, {}, async (app) => {
    const scope = { tenant: 'acme' };
    const { row } = await newcomer(app, {}, scope);
    const imported = await app.passkeys.importPasskey({ ...row, rpId: 'example.com' }, scope);
    expect(imported.created).toBe(true);
  }));
