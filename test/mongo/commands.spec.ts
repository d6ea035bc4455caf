// What the stores send. The app's client prefers secondaries, and one member's word for a write.
import { ModulesContainer } from '@nestjs/core';
import { PasskeyApprovalsModule } from 'nestjs-passkeys';
import { RecoveryCodeStore } from '../../lib/storage/recovery-code.store.js';
import { TABLES } from '../../lib/storage/schema.js';
import { SessionStore } from '../../lib/storage/session.store.js';
import { useApp } from '../support/app.js';
import { tourStores } from '../support/store-tour.cjs';
import { outcome, times } from '../support/visitor.js';

describe('every method of every store', () => {
  const app = useApp({ rateLimit: false });
  let commands, missed;
  beforeAll(async () => {
    await Promise.all(times(20, () => app.member()));
    const [{ credentialId }] = await app.rows('passkey_credential');
    const [{ tokenKey }] = await app.rows('passkey_session');
    await app.repository('passkey_spent_challenge').insert({ challengeKey: 'old', keepUntil: 1 });
    app.queries.length = 0;
    missed = await tourStores(app.nest.get(ModulesContainer), { credentialId, tokenKey });
    commands = app.queries.map(({ command }) => command);
  });

  /** Every object within a plan. */
  const nodesOf = (plan) =>
    typeof plan === 'object' && plan !== null
      ? [plan, ...Object.values(plan).flatMap(nodesOf)]
      : [];

  /** Walking a whole index is no better than walking the collection. */
  const readsEverything = ({ stage, indexBounds, collectionScans, strategy }) =>
    stage === 'COLLSCAN' ||
    collectionScans > 0 ||
    (stage === 'EQ_LOOKUP' && !strategy.includes('Index')) ||
    /^\[(MinKey, MaxKey|MaxKey, MinKey)\]$/.test(Object.values(indexBounds ?? {})[0]?.[0] ?? '');

  async function usesIndexes(command) {
    const { db } = app.layer;
    const plan = await db.command({ explain: command, verbosity: 'executionStats' });
    return !nodesOf(plan).some(readsEverything);
  }

  const PARTS =
    /^(find|filter|sort|projection|limit|skip|aggregate|pipeline|cursor|findAndModify|query|update|upsert|updates|delete|deletes)$/;

  it('looks documents up by an index', async () => {
    // The driver sends a sort as a Map.
    const lookUps = commands
      .filter((command) => PARTS.test(Object.keys(command)[0]))
      .map((command) =>
        Object.fromEntries(Object.entries(command).filter(([part]) => PARTS.test(part))),
      );
    // These two then find a key and a session that are still there, and run each `$lookup`.
    const from = app.queries.length;
    const member = await app.member();
    expect([outcome(await member.signIn()), await member.isSignedIn()]).toEqual(['200', true]);
    for (const { command } of app.queries.slice(from)) {
      if (command.aggregate)
        lookUps.push({ aggregate: command.aggregate, pipeline: command.pipeline, cursor: {} });
    }

    const scans = [];
    for (const command of lookUps) if (!(await usesIndexes(command))) scans.push(command);
    expect({ scans, missed }).toEqual({ scans: [], missed: [] });
    expect(lookUps.length).toBeGreaterThan(100);
  });

  it('would be caught if it did not', async () => {
    const join = {
      from: 'passkey_credential',
      localField: '_id',
      foreignField: 'userId',
      as: 'keys',
    };
    const pipeline = [{ $match: { _id: { $gt: '' } } }, { $lookup: join }];
    expect(await usesIndexes({ find: 'passkey_user', filter: { username: 'ada' } })).toBe(false);
    expect(await usesIndexes({ find: 'passkey_user', sort: { _id: 1 } })).toBe(false);
    expect(await usesIndexes({ aggregate: 'passkey_user', pipeline, cursor: {} })).toBe(false);
  });

  it("changes a user's rows only under their lock, since a lone write would abort a reset", () => {
    const owned = TABLES.flatMap(({ name, columns }) => ('ownerKey' in columns ? name : []));
    const lone = commands.filter(
      (command) => command.autocommit !== false && owned.includes(command.update ?? command.delete),
    );
    // The account is the lock itself.
    expect([...new Set(lone.map((command) => command.update ?? command.delete))]).toEqual([
      'passkey_account',
    ]);
  });

  it('reads from the primary, and writes to a majority', () => {
    const isRead = (command) => command.find ?? command.aggregate;
    const lone = commands.filter(({ autocommit }) => autocommit !== false);
    const writes = [
      ...lone.filter((each) => !isRead(each)),
      ...commands.filter((each) => each.commitTransaction),
    ];
    const seen = (some, pick) => [...new Set(some.map(pick))];
    expect(seen(commands, ({ $readPreference }) => $readPreference?.mode ?? 'primary')).toEqual([
      'primary',
    ]);
    expect(seen(lone.filter(isRead), ({ readConcern }) => readConcern?.level)).toEqual(['local']);
    expect(seen(writes, ({ writeConcern: { w, j } }) => `${w} ${j}`)).toEqual(['majority true']);
  });
});

describe('a value from a client', () => {
  const app = useApp({}, { imports: [PasskeyApprovalsModule.register()] });
  const ANY = { $ne: null };

  it('is refused where it is an operator in place of text', async () => {
    const member = await app.member();
    const body = await member.answer('authenticate');
    const stranger = app.visitor();
    for (const [route, fields] of [
      ['authenticate/challenge', { username: ANY }],
      ['authenticate', { ...body, credential: { ...body.credential, id: ANY, rawId: ANY } }],
      ['enroll/challenge', { token: ANY }],
      ['second-factor/challenge', { token: { $regex: '^' } }],
    ] as const) {
      expect(outcome(await stranger.post(route, fields))).toBe('400 invalid_request');
    }
    await expect(app.passkeys.listPasskeys(ANY as any)).rejects.toThrow('userId');
  });

  it('would not reach the database as one, even if a check above the stores were missing', async () => {
    const member = await app.member();
    const queries = await app.queriesOf(async () => {
      for (const call of [
        () => app.nest.get(SessionStore).find(ANY, 'default'),
        () => app.nest.get(SessionStore).remove(ANY),
        () => app.nest.get(RecoveryCodeStore).find(ANY),
      ]) {
        await expect(call()).rejects.toThrow();
      }
    });
    expect([queries, await member.isSignedIn()]).toEqual([[], true]);
  });

  it('stays text where it looks like a field or an operator', async () => {
    const member = Object.assign(app.visitor(), { username: '$username' });
    await member.signUp();
    await member.patch(`credentials/${member.passkey.id}`, { name: '$$ROOT' });
    const context = { $where: 'true', 'a.b': { $gt: 1 } };
    const { token } = await app.passkeys.createEnrollment(member.user.id, { context });
    expect((await member.signIn()).body).toMatchObject({
      user: { username: '$username' },
      passkey: { name: '$$ROOT' },
    });
    expect((await app.rows('passkey_token'))[0].terms.context).toEqual(context);
    expect(outcome(await app.visitor().enroll(token))).toBe('201');
  });
});
