// MongoDB aborts the later of two transactions, and a read outside one is no snapshot.
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { AccountStateStore } from '../../lib/storage/account-state.store.js';
import { UserLocks } from '../../lib/storage/mongo/user-locks.js';
import { startApp, useApp, withApp } from '../support/app.js';
import { ownApp } from '../support/own-app.js';
import { newUsername, outcome, tally, times } from '../support/visitor.js';

const OPTIONS = { rateLimit: false, storeTimeoutMs: 30_000 };

describe('two instances', () => {
  const app = useApp(OPTIONS);
  let other;
  beforeAll(async () => (other = await startApp(OPTIONS, { database: app.database })));
  afterAll(() => other.close());

  /** Repeats each call until `action` has ended. */
  async function amid(calls, action) {
    let isOver = false;
    let rounds = 0;
    const repeating = calls.map(async (call) => {
      for (; !isOver; rounds++) await call();
    });
    try {
      while (rounds < calls.length) await new Promise(setImmediate);
      return await action();
    } finally {
      isOver = true;
      await Promise.all(repeating);
    }
  }

  it.each(['resetAccount', 'removeUser'])(
    "finish %s through an intruder's flood of sign-ins, refreshes and changes",
    async (call) => {
      const intruder = await app.member();
      const { user, passkey } = intruder;
      const flood = [];
      for (const { url } of times(8, (index) => [app, other][index % 2])) {
        const [renaming, refreshing] = times(2, () => intruder.elsewhere(url));
        for (const browser of [renaming, refreshing]) await browser.signIn();
        flood.push(
          () => intruder.elsewhere(url).signIn(),
          () => refreshing.post('session/refresh'),
          () => renaming.patch(`credentials/${passkey.id}`, { name: newUsername() }),
        );
      }
      await amid(flood, () => app.passkeys[call](user.id));
      expect([
        await intruder.isSignedIn(),
        (await app.repository('passkey_credential').countBy({ userId: user.id })) > 0,
      ]).toEqual([false, false]);
    },
  );

  it("let a reset pass the changes that the user's sessions have queued", async () => {
    const intruder = await app.member();
    const ownerKey = (
      await app.repository('passkey_account').findOneBy({ userId: intruder.user.id })
    ).ownerKey;
    let release;
    const ahead = app.nest
      .get(UserLocks)
      .inTurn(ownerKey, false, () => new Promise((done) => (release = done)));
    const renaming = intruder.patch(`credentials/${intruder.passkey.id}`, { name: 'Mine' });
    await app.passkeys.resetAccount(intruder.user.id).finally(release);
    await ahead;
    await renaming;
    expect([await intruder.isSignedIn(), await app.passkeys.hasPasskeys(intruder.user.id)]).toEqual(
      [false, false],
    );
  });

  it('store each of forty changes to one user', async () => {
    const { user } = await app.member();
    await Promise.all(
      times(40, (index) => [app, other][index % 2].passkeys.createEnrollment(user.id)),
    );
    expect(await app.repository('passkey_token').countBy({ userId: user.id })).toBe(40);
  });

  it("leave a conflict in the app's transaction to its driver, which runs it again", async () => {
    const { id } = (await app.member()).user;
    const labels = [];
    await app.transaction(async (transaction) => {
      await app.passkeys.listPasskeys(id, { transaction });
      if (labels.length === 0) await other.passkeys.endSessions(id);
      await app.passkeys.createEnrollment(id, { transaction }).catch((error) => {
        labels.push(...error.errorLabels);
        throw error;
      });
    });
    expect(labels).toEqual(['TransientTransactionError']);
    expect(await app.repository('passkey_token').countBy({ userId: id })).toBe(1);
  });

  it("leave a lost transaction to the driver too, when it is the port's read that meets it", () => {
    const own = ownApp();
    return withApp(own.options, own.extra, async (withPort) => {
      const { id } = (await withPort.member()).user;
      let tries = 0;
      await withPort.transaction(async (transaction) => {
        await withPort.passkeys.listPasskeys(id, { transaction });
        if (tries++ === 0)
          await withPort.layer.db.admin().command({ killSessions: [transaction.id] });
        await withPort.passkeys.createEnrollment(id, { transaction });
      });
      expect([tries, await withPort.repository('passkey_token').count()]).toEqual([2, 1]);
    });
  });

  it('never show an account with neither its key nor its hold', async () => {
    const { user } = await app.member();
    const owner = { tenant: 'default', userId: user.id };
    const seen = new Set();
    const look = async () => {
      const { account, keys } = await other.nest
        .get(AccountStateStore)
        .find(owner, { allKeys: true });
      seen.add(account.heldAt ? `held, ${keys.length} keys` : `${keys.length} keys`);
    };
    await amid(
      times(6, () => look),
      async () => {
        for (let round = 0; round < 20; round++) {
          const { token } = (await app.passkeys.resetAccount(user.id, { enrollment: true }))
            .enrollment;
          expect(outcome(await app.visitor().enroll(token))).toBe('201');
        }
      },
    );
    expect([...seen].toSorted()).toEqual(['1 keys', 'held, 0 keys']);
  });
});

describe("a sign-up whose `create` is the app's", () => {
  const own = ownApp();
  const app = useApp(
    { ...own.options, ...OPTIONS },
    { ...own.extra, imports: [PasskeyActivityModule.register()] },
  );
  const { create } = own.options.users.prototype;
  const createBy = (replacement) =>
    jest.spyOn(own.options.users.prototype, 'create').mockImplementation(replacement);
  const stored = async () => [await app.dump(), await app.manager.count(own.Member)];
  afterEach(() => jest.restoreAllMocks());

  it('is stored once, however often a conflict has it run again', async () => {
    const counters = app.layer.db.collection('counters');
    await counters.insertOne({ _id: 'users', count: 0 });
    const spy = createBy(async function (input, session) {
      await counters.updateOne({ _id: 'users' }, { $inc: { count: 1 } }, { session });
      return create.call(this, input, session);
    });
    const before = await app.manager.count(own.Member);
    expect(await tally(times(12, () => app.visitor().signUp()))).toEqual({ 201: 12 });
    expect(spy.mock.calls.length).toBeGreaterThan(12);
    expect([(await counters.findOne()).count, await app.manager.count(own.Member)]).toEqual([
      12,
      before + 12,
    ]);
  });

  it.each([
    ['aborts the transaction', (session) => session.abortTransaction()],
    [
      'catches a duplicate key',
      async (session, user) => {
        const members = app.layer.db.collection('member');
        await members.insertOne({ email: user.email }, { session }).catch(() => undefined);
      },
    ],
  ])('is a 503, and stores nothing, if that %s', async (_, mistake) => {
    createBy(async function (input, session) {
      const user = await create.call(this, input, session);
      await mistake(session, user);
      return user;
    });
    const before = await stored();
    expect(outcome(await app.visitor().signUp())).toBe('503 store_unavailable');
    expect(await stored()).toEqual(before);
    expect(app.logs.at(-1)).toContain('Let the users port throw every database error');
  });
});

it("refuses a session that is in no transaction, or is another client's", async () => {
  const [app, other] = [await startApp(), await startApp()];
  const remove = (transaction) =>
    expect(app.passkeys.removeUser('1', { transaction })).rejects.toThrow(
      'must be an open transaction',
    );
  try {
    await app.layer.db.client.withSession(remove);
    await other.transaction(remove);
  } finally {
    await Promise.all([app.close(), other.close()]);
  }
});
