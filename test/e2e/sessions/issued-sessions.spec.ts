import { PasskeySessions } from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { DAY, HOUR, MINUTE, travel } from '../../support/clock.js';
import { issuingApp } from '../../support/issuing-app.js';
import { outcome } from '../../support/visitor.js';

describe("an app's own tokens, unchanged", () => {
  const own = issuingApp();
  const app = useApp(own.options, own.extra);
  const sessionOf = async (visitor) => (await visitor.get('/notes')).body.session;
  const stateOf = async (visitor) => outcome(await visitor.get('/notes'));
  const toldOf = ({ user }) =>
    own.calls.endOne.filter(({ userId }) => userId === user.id).map(({ id }) => id);

  async function signInAgain(member) {
    const other = member.elsewhere();
    expect(outcome(await other.signIn())).toBe('200');
    return other;
  }

  describe('with no tracked proof', () => {
    it('pass our guards, however old, and are never recent', async () => {
      const user = await own.passwordUser(app);
      const old = own.untracked(user, { iat: Math.floor((Date.now() - 9 * DAY) / 1000) });
      expect(await sessionOf(old)).toMatchObject({ authenticatedAt: new Date(0).toJSON() });
      expect(outcome(await user.post('credentials/challenge'))).toBe(
        '403 reauthentication_required',
      );
    });

    it('are revoked by their time, and a token from right after is not', async () => {
      const user = await own.passwordUser(app);
      const current = await sessionOf(user);
      const handedBack = {
        ...current,
        authenticatedAt: new Date(0),
        issuedAt: new Date(current.issuedAt),
      };
      await app.passkeys.endSessions(user.user.id);
      const next = own.untracked(user);
      expect([await stateOf(user), await stateOf(next)]).toEqual(['401 session_expired', '200']);
      expect(await app.passkeys.isSessionRevoked(own.sessionOf(user))).toBe(true);
      expect(await app.passkeys.isSessionRevoked(handedBack)).toBe(true);
      expect(await app.passkeys.isSessionRevoked(own.sessionOf(next))).toBe(false);
    });

    it('are revoked if a refresh made them while endAll was still running', async () => {
      const user = await own.passwordUser(app);
      own.hooks.endAll = () => {
        travel(2000);
        own.refresh(user);
      };
      await app.passkeys.resetAccount(user.user.id);
      expect(await stateOf(user)).toBe('401 session_expired');
      expect(await stateOf(own.untracked(user))).toBe('200');
    });

    it('are refused with an iat in milliseconds, or with none', async () => {
      const user = await own.passwordUser(app);
      const wrong = own.untracked(user, { iat: Date.now() });
      expect(await stateOf(wrong)).toBe('401 session_required');
      const userId = user.user.id;
      expect(await app.passkeys.isSessionRevoked(own.sessionOf(wrong))).toBe(true);
      expect(await app.passkeys.isSessionRevoked({ userId, issuedAt: new Date(NaN) })).toBe(true);
      await expect(app.passkeys.isSessionRevoked({ userId, issuedAt: 1 })).rejects.toThrow(
        'as a Date',
      );
    });

    it('reject endSessions when endAll fails, and it can be repeated', async () => {
      const user = await own.passwordUser(app);
      own.hooks.endAll = () => Promise.reject(new Error('down'));
      await expect(app.passkeys.endSessions(user.user.id)).rejects.toMatchObject({
        errorCode: 'store_unavailable',
      });
      await app.passkeys.endSessions(user.user.id);
      expect(own.calls.endAll.filter(({ userId }) => userId === user.user.id)).toHaveLength(2);
    });
  });

  describe('with a tracked proof', () => {
    it('keep it through refreshes, which never make it recent again', async () => {
      const member = await app.member();
      const { issuedAt: _, ...proof } = await sessionOf(member);
      expect(proof).toMatchObject({
        method: 'registration',
        passkeyId: member.passkey.id,
        userVerified: true,
      });
      expect(outcome(await member.post('credentials/challenge'))).toBe('200');
      travel(HOUR);
      own.refresh(member);
      expect(await sessionOf(member)).toMatchObject(proof);
      expect((await member.post('credentials/challenge')).body.methods).toEqual(['passkey']);
    });

    it('cost one query of ours', async () => {
      const member = await app.member();
      const queries = await app.queriesOf(() => member.get('/notes'));
      expect(queries.filter((sql) => sql.includes('passkey_'))).toHaveLength(1);
    });

    it("never store, log or send the app's id as it is", async () => {
      const member = await app.member();
      const { text } = await member.get('session');
      const seen = JSON.stringify([text, app.queries, app.logs, app.events, await app.dump()]);
      expect(seen).not.toContain(own.sidOf(member));
    });

    it("do not lend it to another user's token with the same id", async () => {
      const member = await app.member();
      const other = own.untracked(await own.passwordUser(app), { sid: own.sidOf(member) });
      expect(await sessionOf(other)).toMatchObject({ authenticatedAt: new Date(0).toJSON() });
    });

    it.each([
      ['endSessions', ({ user }) => app.passkeys.endSessions(user.id)],
      ['resetAccount', ({ user }) => app.passkeys.resetAccount(user.id)],
      ['a sign-out', (member) => member.delete('session')],
      ['their final expiry', () => travel(31 * DAY)],
      [
        'deletePasskey',
        ({ user, passkey }) => app.passkeys.deletePasskey(user.id, passkey.id, { force: true }),
      ],
      [
        'a deletion that marks nothing, as in format 1',
        ({ passkey }) => app.repository('passkey_credential').delete({ id: passkey.id }),
      ],
      [
        'a cut-off that marks nothing, as in format 1',
        ({ user }) =>
          app
            .repository('passkey_account')
            .update({ userId: user.id }, { sessionsEndedAt: Date.now() + 1 }),
      ],
    ])('stay ended after %s, whatever their iat, and are never revived', async (_, end) => {
      const member = await app.member();
      await end(member);
      travel(MINUTE);
      own.refresh(member);
      const again = { method: 'password', expiresAt: own.inAMonth() };
      await expect(
        app.passkeys.trackSession(member.user.id, own.sidOf(member), again),
      ).rejects.toThrow('tracked already');
      expect(await stateOf(member)).toBe('401 session_expired');
      expect(await app.passkeys.isSessionRevoked(own.sessionOf(member))).toBe(true);
    });

    it('tell endOne of a sign-out, and never endAll', async () => {
      const member = await app.member();
      const other = await signInAgain(member);
      own.hooks.endOne = () => Promise.reject(new Error('down'));
      expect(outcome(await member.delete('session'))).toBe('503 store_unavailable');
      expect(outcome(await member.delete('session'))).toBe('204');
      expect(outcome(await member.delete('session'))).toBe('204');
      expect(toldOf(member)).toEqual([own.sidOf(member)]);
      expect(own.calls.endAll.filter(({ userId }) => userId === member.user.id)).toEqual([]);
      expect(await stateOf(other)).toBe('200');
    });

    it('tell endOne of the others that a deleted key started', async () => {
      const member = await app.member();
      const [other, byPassword] = [await signInAgain(member), await own.tracked(app, member)];
      const first = member.passkey.id;
      await member.addPasskey();
      expect(outcome(await member.delete(`credentials/${first}`))).toBe('204');
      expect(toldOf(member)).toEqual([own.sidOf(other)]);
      expect(await Promise.all([member, other, byPassword].map(stateOf))).toEqual([
        '200',
        '401 session_expired',
        '200',
      ]);
    });

    it('reach endOne even if it keeps failing for another session', async () => {
      const member = await app.member();
      const [second, third] = [await signInAgain(member), await signInAgain(member)];
      // As a delete does that throws for a row which is gone already.
      const endOne = jest.spyOn(app.nest.get(PasskeySessions), 'endOne');
      endOne.mockImplementation(async (which: any) => {
        if (which.id === own.sidOf(member)) throw new Error('no such row');
        own.calls.endOne.push(which);
      });
      try {
        expect(outcome(await member.delete('session'))).toBe('503 store_unavailable');
        expect(outcome(await second.delete('session'))).toBe('204');
        expect(outcome(await third.delete('session'))).toBe('204');
      } finally {
        endOne.mockRestore();
      }
      expect(toldOf(member)).toEqual([second, third].map(own.sidOf));
    });

    it('reach endOne when their key is deleted, even if endAll fails', async () => {
      const member = await app.member();
      const { user, passkey } = member;
      await member.addPasskey();
      await member.delete(`credentials/${passkey.id}`);
      member.authenticator.credentials.shift();
      const other = await signInAgain(member);
      own.hooks.endAll = () => Promise.reject(new Error('down'));
      // The key is gone, so this call cannot be repeated.
      await expect(
        app.passkeys.deletePasskey(user.id, other.passkey.id, { force: true }),
      ).rejects.toMatchObject({ errorCode: 'store_unavailable' });
      expect(toldOf(member).toSorted()).toEqual([member, other].map(own.sidOf).toSorted());
    });

    it('make a link that outlives a sign-out, but none after it', async () => {
      const member = await app.member();
      const link = () =>
        app.passkeys.createEnrollment(member.user.id, { session: own.sessionOf(member) });
      const { token } = await link();
      await member.delete('session');
      await expect(link()).rejects.toMatchObject({ errorCode: 'session_expired' });
      expect(outcome(await app.visitor().enroll(token))).toBe('201');
    });

    it('leave a record with an authenticatedAt of its own its proof, and still end it', async () => {
      const member = await app.member();
      const record = { ...own.sessionOf(member), authenticatedAt: new Date(Date.now() - DAY) };
      const read = jest.spyOn(app.nest.get(PasskeySessions), 'read').mockResolvedValue(record);
      try {
        expect((await sessionOf(member)).authenticatedAt).toBe(record.authenticatedAt.toJSON());
        await member.delete('session');
        expect(await stateOf(member)).toBe('401 session_expired');
      } finally {
        read.mockRestore();
      }
    });
  });

  describe('track', () => {
    it('is not enumerable, and works only during start', async () => {
      let given;
      own.hooks.start = (signIn) => void (given = signIn);
      await app.member();
      expect(Object.keys(given)).not.toContain('track');
      await expect(given.track('late', { expiresAt: own.inAMonth() })).rejects.toThrow(
        'only in start',
      );
    });

    it.each([
      ['201', () => own.inAMonth()],
      ['503 store_unavailable', () => new Date(0)],
    ])('is waited for, if the port does not: %s', async (expected, expiry) => {
      own.hooks.start = (signIn, sid) => Boolean(signIn.track(sid, { expiresAt: expiry() }));
      const visitor = app.visitor();
      expect(outcome(await visitor.signUp())).toBe(expected);
      expect((await sessionOf(visitor))?.method).toBe(visitor.token && 'registration');
    });

    it('gives no session if the key is deleted just before it', async () => {
      const member = await app.member();
      const { user, passkey } = member;
      let late;
      own.hooks.start = async (_, sid) => {
        late = own.untracked(member, { sid });
        await app.passkeys.deletePasskey(user.id, passkey.id, { force: true });
      };
      expect(outcome(await member.elsewhere().signIn())).toBe('401 verification_failed');
      expect(await stateOf(late)).toBe('401 session_expired');
      expect(toldOf(member)).toContain(own.sidOf(late));
    });

    it('stores nothing on a user who is removed just before it', async () => {
      const member = await app.member();
      const userId = member.user.id;
      own.hooks.start = () => app.passkeys.removeUser(userId);
      expect(outcome(await member.elsewhere().signIn())).toBe('401 verification_failed');
      expect((await app.dump()).flat().filter((row) => row.userId === userId)).toEqual([]);
    });
  });

  describe('trackSession', () => {
    it("makes the app's own login recent", async () => {
      const user = await own.tracked(app, await own.passwordUser(app));
      expect((await sessionOf(user)).method).toBe('password');
      expect(outcome(await user.addPasskey())).toBe('201');
    });

    it('does not bring back a token from before a revocation', async () => {
      const user = await own.passwordUser(app);
      travel(MINUTE);
      await app.passkeys.endSessions(user.user.id);
      const options = { method: 'password', expiresAt: own.inAMonth() };
      await app.passkeys.trackSession(user.user.id, own.sidOf(user), options);
      expect(await stateOf(user)).toBe('401 session_expired');
    });

    it('refuses a held account, an unknown user and bad arguments', async () => {
      const { user } = await own.passwordUser(app);
      const track = (userId, id, more = {}) =>
        app.passkeys.trackSession(userId, id, {
          method: 'password',
          expiresAt: own.inAMonth(),
          ...more,
        });
      await expect(track(999_999, 1)).rejects.toMatchObject({ errorCode: 'user_not_found' });
      for (const id of [undefined, '', {}, 1.5])
        await expect(track(user.id, id)).rejects.toThrow("your session's id");
      for (const expiresAt of [undefined, 5, new Date(NaN), new Date(5)])
        await expect(track(user.id, 1, { expiresAt })).rejects.toThrow('expiresAt');
      await expect(track(user.id, 1, { method: '' })).rejects.toThrow('method');
      await app.passkeys.resetAccount(user.id, { enrollment: true });
      await expect(track(user.id, 1)).rejects.toMatchObject({ errorCode: 'account_held' });
    });
  });

  it("PassportSessions tells a strategy's refusal from its failure", async () => {
    const user = await own.passwordUser(app);
    const visitors = [
      app.visitor(),
      Object.assign(app.visitor(), { token: 'nonsense' }),
      own.untracked(user, { fault: 401 }),
      own.untracked(user, { fault: 500 }),
    ];
    expect(await Promise.all(visitors.map(stateOf))).toEqual([
      ...Array(3).fill('401 session_required'),
      '503 store_unavailable',
    ]);
  });
});
