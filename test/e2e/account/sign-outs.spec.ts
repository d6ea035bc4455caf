import { PasskeyActivity, PasskeyActivityModule } from 'nestjs-passkeys';
import { Sweeper } from '../../../lib/storage/sweeper.js';
import { useApp } from '../../support/app.js';
import { DAY, MINUTE, travel } from '../../support/clock.js';
import { travelPastCutOffs } from '../../support/cut-offs.js';
import { issuingApp } from '../../support/issuing-app.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

travelPastCutOffs();

describe('with tokens that stay as they are', () => {
  const own = issuingApp();
  const app = useApp(own.options, { ...own.extra, imports: [PasskeyActivityModule.register()] });
  let user;
  beforeEach(async () => void (user = await own.passwordUser(app)));

  const signedOut = (visitor) => app.passkeys.signedOut(visitor.user.id, own.sidOf(visitor));
  const heardOf = (visitor) => own.calls.endOne.filter(({ id }) => id === own.sidOf(visitor));
  const KINDS: [string, () => any][] = [
    ['a tracked', () => own.tracked(app, user)],
    ['an untracked', () => own.untracked(user)],
  ];

  it('a call of endOne that failed on release 1.1 is made at the next sign-out', async () => {
    const [earlier, later] = [await own.tracked(app, user), await own.tracked(app, user)];
    own.hooks.endOne = () => Promise.reject(new Error('down'));
    await earlier.delete('session');
    await app
      .repository('passkey_tracked_session')
      .update({ userId: user.user.id }, { awaitingKey: null });
    await later.delete('session');
    expect(heardOf(earlier)).toHaveLength(1);
  });

  describe.each(KINDS)('%s session', (_, logIn) => {
    it.each([
      ['signedOut', signedOut],
      ['DELETE session', (visitor) => visitor.delete('session')],
    ])('ends by %s, alone, and stays ended for a year of refreshes', async (_, end) => {
      const session = await logIn();
      await end(session);
      expect(outcome(await session.post('credentials/challenge'))).toBe('401 session_expired');
      expect(await user.isSignedIn()).toBe(true);
      expect(heardOf(session)).toEqual([
        { userId: user.user.id, tenant: 'default', id: own.sidOf(session) },
      ]);
      travel(364 * DAY);
      await app.nest.get(Sweeper).sweep();
      own.refresh(session);
      expect(await app.passkeys.isSessionRevoked(own.sessionOf(session))).toBe(true);
    });

    it('costs no write and no endOne the second time', async () => {
      const session = await logIn();
      await signedOut(session);
      expect(await app.writesOf(() => signedOut(session))).toEqual([]);
      expect(heardOf(session)).toHaveLength(1);
      const { events } = await app.nest.get(PasskeyActivity).listEvents(user.user.id);
      expect(events.filter(({ type }) => type === 'passkey.signed_out')).toHaveLength(1);
    });

    it('may be signed out again by the code that endOne reaches', async () => {
      const session = await logIn();
      own.hooks.endOne = () => signedOut(session);
      await session.delete('session');
      expect(heardOf(session)).toHaveLength(1);
    });

    it('ends though endOne fails, which the next call makes up for', async () => {
      const session = await logIn();
      own.hooks.endOne = () => Promise.reject(new Error('down'));
      await expect(signedOut(session)).rejects.toMatchObject({ errorCode: 'store_unavailable' });
      expect([await session.isSignedIn(), heardOf(session)]).toEqual([false, []]);
      await signedOut(session);
      expect(heardOf(session)).toHaveLength(1);
    });
  });

  it("leaves another user's session of the same id", async () => {
    const other = own.untracked(await own.passwordUser(app), { sid: own.sidOf(user) });
    await signedOut(user);
    expect([await user.isSignedIn(), await other.isSignedIn()]).toEqual([false, true]);
  });

  it('stores the id encrypted, and lists no session for it', async () => {
    await signedOut(user);
    expect(JSON.stringify(await app.dump())).not.toContain(own.sidOf(user));
    expect(await app.nest.get(PasskeyActivity).listSessions(user.user.id)).toEqual([]);
  });

  it('refuses an id that is missing, and a user who never existed', async () => {
    await expect(app.passkeys.signedOut(user.user.id, undefined)).rejects.toThrow('`id` must be');
    await expect(app.passkeys.signedOut(999_999, 'a')).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
  });

  it('stores nothing again when the endAll of removeUser reaches it', async () => {
    await own.tracked(app, user);
    own.hooks.endAll = () => signedOut(user);
    await app.passkeys.removeUser(user.user.id);
    expect((await app.dump()).flat().filter(({ userId }) => userId === user.user.id)).toEqual([]);
  });
});

describe('with tokens that carry the proof, and an id that the app reuses', () => {
  const own = ownApp();
  const app = useApp(own.options, own.extra);

  it('ends each sign-in of that id in turn, and lets the next one in', async () => {
    const user = await own.passwordUser(app);
    const earlier = [];
    for (let round = 0; round < 2; round++) {
      const token = own.sign({ sub: user.user.id, id: 'the device' });
      const session = Object.assign(user.elsewhere(), { token });
      expect(await session.isSignedIn()).toBe(true);
      expect(outcome(await session.delete('session'))).toBe('204');
      earlier.push(session);
      for (const each of earlier) expect(await each.isSignedIn()).toBe(false);
      travel(MINUTE);
    }
  });
});
