import { randomUUID } from 'node:crypto';
import { PasskeyActivity, PasskeyActivityModule } from 'nestjs-passkeys';
import { ORIGIN, useApp, withApp } from '../../support/app.js';
import { bank } from '../../support/bank.js';
import { DAY, travel } from '../../support/clock.js';
import { travelPastCutOffs } from '../../support/cut-offs.js';
import { issuingApp } from '../../support/issuing-app.js';
import { newcomer } from '../../support/newcomer.js';
import { times } from '../../support/visitor.js';

travelPastCutOffs();

describe('for a help desk', () => {
  const own = issuingApp();
  const app = useApp(own.options, {
    ...own.extra,
    imports: [...bank().imports, PasskeyActivityModule.register()],
  });
  const activity = () => app.nest.get(PasskeyActivity);

  it('getAccount gives the hold and two counts', async () => {
    const user = await own.tracked(app, await own.passwordUser(app));
    const show = () => app.passkeys.getAccount(user.user.id);
    expect(await show()).toEqual({ held: false, passkeys: 0, recoveryCodes: 0 });
    await user.addPasskey();
    await user.post('recovery/codes');
    expect(await show()).toEqual({ held: false, passkeys: 1, recoveryCodes: 10 });
    await app.passkeys.resetAccount(user.user.id, { enrollment: true });
    expect(await show()).toEqual({ held: true, passkeys: 0, recoveryCodes: 0 });
    await expect(app.passkeys.getAccount(999_999)).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
  });

  const actor = 'Åsa <help desk> 🎧';
  const by = { actor };
  it.each<[string, (id, member) => Promise<unknown>]>([
    ['renamePasskey', (id, { passkey }) => app.passkeys.renamePasskey(id, passkey.id, 'Old', by)],
    [
      'deletePasskey',
      (id, { passkey }) => app.passkeys.deletePasskey(id, passkey.id, { force: true, actor }),
    ],
    [
      'importPasskey',
      async (userId) => app.passkeys.importPasskey({ ...(await newcomer(app)).row, userId }, by),
    ],
    ['signedOut', (id, member) => app.passkeys.signedOut(id, own.sidOf(member), by)],
    ['signedOut, untracked', (id) => app.passkeys.signedOut(id, 'untracked', by)],
    ['endSessions', (id) => app.passkeys.endSessions(id, by)],
    ['passwordChanged', (id) => app.passkeys.passwordChanged(id, by)],
    ['passwordReset', (id) => app.passkeys.passwordReset(id, by)],
    ['resetAccount', (id) => app.passkeys.resetAccount(id, { enrollment: true, actor })],
    ['createEnrollment', (id) => app.passkeys.createEnrollment(id, by)],
    ['createSecondFactor', (id) => app.passkeys.createSecondFactor(id, by)],
    [
      'createReauthentication',
      (_, member) => app.passkeys.createReauthentication(own.sessionOf(member), by),
    ],
    [
      'trackSession',
      (id) =>
        app.passkeys.trackSession(id, randomUUID(), {
          method: 'staff',
          expiresAt: own.inAMonth(),
          actor,
        }),
    ],
    ['revokeEnrollments', (id) => app.passkeys.revokeEnrollments(id, by)],
    ['revokeRecoveryCodes', (id) => app.passkeys.revokeRecoveryCodes(id, by)],
    [
      'endSession',
      async (id) => activity().endSession(id, (await activity().listSessions(id))[0].id, by),
    ],
  ])('the actor of %s reaches all its events and entries, and no others', async (_, call) => {
    const member = await app.member();
    const { id } = member.user;
    await call(id, member);
    const [signUp, ...later] = (await activity().listEvents(id)).events.toReversed();
    const [registered, ...events] = app.eventsOf(id);
    expect([signUp.actor, registered.actor]).toEqual([undefined, undefined]);
    expect(new Set([...later, ...events].map((each) => each.actor))).toEqual(new Set([actor]));
  });

  it('no route shows the actor', async () => {
    const member = await app.member();
    await app.passkeys.revokeEnrollments(member.user.id, by);
    const { text } = await member.get('activity');
    expect([text.includes('enrollments_revoked'), text.includes('actor')]).toEqual([true, false]);
  });

  it.each(['', 'a\nb', 'a'.repeat(256), {}])('refuses the actor %j', (bad) =>
    expect(app.passkeys.endSessions(1, { actor: bad })).rejects.toThrow('`actor` must be'),
  );
});

describe('countPasskeys', () => {
  it('counts users, keys and synced keys, of all time or since a date', () =>
    withApp({}, {}, async (app) => {
      expect(await app.passkeys.countPasskeys()).toEqual({ users: 0, passkeys: 0, synced: 0 });
      const [active] = [await app.member(), await app.member()];
      await active.addPasskey({ key: { backupEligible: false } });
      travel(DAY);
      const usedSince = new Date(Date.now());
      await active.signIn({ key: { backupEligible: false } });
      expect(await app.passkeys.countPasskeys()).toEqual({ users: 2, passkeys: 3, synced: 2 });
      expect(await app.passkeys.countPasskeys({ usedSince })).toEqual({
        users: 1,
        passkeys: 1,
        synced: 0,
      });
      await expect(app.passkeys.countPasskeys({ usedSince: 'May' })).rejects.toThrow(
        'must be a Date',
      );
      await expect(app.passkeys.countPasskeys({ since: usedSince })).rejects.toThrow(
        'not an option',
      );
    }));

  it("counts one tenant's, and each user once, however many keys there are", () =>
    withApp({ relyingParty: () => ({ origin: ORIGIN, tenant: 'a' }) }, {}, async (app) => {
      await app.member();
      const [stored] = await app.rows('passkey_credential');
      const keys = times(10_500, (index) => ({
        ...stored,
        id: String(index),
        credentialKey: String(index),
        ownerKey: String(index % 3500),
        tenant: index % 3500 < 100 ? 'A' : 'a',
      }));
      while (keys.length > 0)
        await app.repository('passkey_credential').insert(keys.splice(0, 500));
      expect(await app.passkeys.countPasskeys({ tenant: 'a' })).toEqual({
        users: 3401,
        passkeys: 10_201,
        synced: 10_201,
      });
    }));
});
