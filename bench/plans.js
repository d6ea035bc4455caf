import { readdirSync } from 'node:fs';
import { DataSource } from 'typeorm';
import { PASSKEY_ENTITIES } from '../dist/esm/index.js';
import { TypeOrmDatabase } from '../dist/esm/databases/typeorm/typeorm.database.js';
import { Database } from '../dist/esm/storage/database.js';
import { JoinedCalls } from '../dist/esm/storage/joined-calls.js';
import { check, printTable } from './report.js';
import { IS_QUICK } from './settings.js';

const STORAGE = new URL('../dist/esm/storage/', import.meta.url);
const NOT_QUERIES = /^(constructor|on[A-Z]\w+|isOn)$/;

/** Calls every method of every store. `use` gives the store of that name. */
async function tour(use, db, { query }) {
  const [{ userId, credentialId }] = await query('SELECT * FROM passkey_credential LIMIT 1');
  const owner = { tenant: 'default', userId };
  const key = 'a'.repeat(64);
  const [accounts, approvals, codes, credentials, sessions, tokens, users] = [
    'AccountStore',
    'ApprovalStore',
    'RecoveryCodeStore',
    'CredentialStore',
    'SqlSessionStore',
    'TokenStore',
    'UserStore',
  ].map(use);

  const { credential } = await credentials.find(credentialId);
  await credentials.list(owner);
  const challenge = { challenge: key, expiresAt: Date.now() };
  await use('KeyUseStore').spendAndRecord(
    challenge,
    credential.id,
    { ...credential, userVerified: true },
    true,
  );
  await credentials.redoFlags(credential, credential);
  await credentials.wasRemoved(credentialId);
  await query('UPDATE passkey_credential SET "userHandle" = NULL WHERE id = $1', [credential.id]);
  await use('UserHandleStore').learn(credential);
  await use('AccountStateStore').find(owner, { allKeys: true });
  await credentials.rename(credential, 'Laptop');
  await use('AccountStateStore').find(owner, { passkeyId: credential.id, trackedKey: key });
  await use('SpentChallengeStore').spend(challenge);
  await use('SpentChallengeStore').isSpent(challenge);
  await use('SpentChallengeStore').noteRefusal(challenge);
  await use('Sweeper').sweep();

  for (const aaguid of [null, credential.aaguid]) {
    for (const unusedSince of [null, 0]) {
      await use('CredentialSearchStore').page({
        ...owner,
        aaguid,
        unusedSince,
        after: '',
        limit: 100,
      });
    }
  }

  await use('CredentialSearchStore').count(owner.tenant, 0);

  const owed = use('OwedCallStore');
  const call = {
    callKey: key,
    id: credential.id,
    ...owner,
    passkeyIds: null,
    sealedExcept: null,
    retryAt: 0,
  };
  await owed.put(call);
  await owed.listDue();
  await owed.listDue(key);
  await owed.move(call, 1);
  await owed.remove(call);

  const metadata = use('MetadataStore');
  await metadata.keep(key, { blob: 'ey', validators: {}, fetchedAt: 1, nextAttemptAt: 1 });
  await metadata.claim(key, await metadata.scheduleOf(key), 2);
  await metadata.postpone(key, 3);
  await metadata.read(key);

  const [row] = await query('SELECT * FROM passkey_session LIMIT 1');
  const { session } = await sessions.find(row.tokenKey);
  await sessions.replace(session.tokenKey, session);
  await sessions.list(owner);
  await sessions.removeOne(session);
  await sessions.remove(session.tokenKey);
  await sessions.add(session);
  await sessions.removeAll({ ...owner, passkeyId: credential.id });
  await sessions.removeAll(owner);

  const [tracked, activity] = ['TrackedSessionStore', 'ActivityStore'].map(use);
  await tracked.add({ ...session, trackedKey: key, sealedId: null, endedBy: null });
  await tracked.addSignedOut({ ...session, trackedKey: key, sealedId: null, endedBy: null }, 0);
  await tracked.list(owner);
  await tracked.signOut(key);
  await tracked.revoke(key);
  await tracked.revokeStartedBy(owner, credential.id);
  await tracked.revokeAll(owner);
  await tracked.markNotified(key);
  activity.turnOn({ keepMs: 1000, recordAddresses: false });
  await activity.record('passkey.added', owner, {});
  await activity.list(owner, 51);

  await tokens.issue('enrollment', owner, 1000, {});
  await tokens.peek(key);
  await tokens.hasLive(owner, 'mailed-recovery');
  await tokens.use(key, owner);
  await codes.find(key);
  await codes.count(owner);

  const lapsed = { actionKey: key, content: '{}', expiresAt: 0, keepUntil: 0 };
  const approval = await db.transaction((tx) => approvals.add(owner, lapsed, tx));
  await approvals.find(owner, approval.id);
  await approvals.listPending(owner);
  await approvals.listApproved(owner, key);
  await approvals.deny(approval, 0);
  await approvals.use(owner, approval.id, key);

  const user = await users.find(owner);
  for (const length of [1, 4, 16, 64, 256]) {
    const folds = Array.from({ length }, (_, index) => `${index}${user.username}`);
    await users.findByFolds(owner.tenant, folds, user.username);
  }
  const names = { ...user, folded: user.username, wide: user.username };
  const account = await accounts.ensure(owner);
  await accounts.awaitChanges(owner);
  await accounts.markRefreshesEnded({ ...owner, userId: 'removed' });
  await accounts.rememberUser(owner, 1);
  await db.transaction(async (tx) => {
    await accounts.lock(owner, tx, true);
    await accounts.update(account, { heldAt: null }, tx);
    await tokens.revokeSeen(owner, ['enrollment'], tx);
    await tokens.revoke(owner, ['enrollment'], tx);
    await codes.replace(owner, ['code'], null, tx);
    await codes.removeVouchedAfter(owner, 0, tx);
    await codes.spend(key, tx);
    await approvals.approve(approval, { evidence: {}, keepUntil: 0, passkeyId: credential.id }, tx);
    await approvals.expireConfirmedBy(credential, tx);
    await approvals.expireUnused(owner, tx);
    await approvals.removeUnused(owner, tx);
    await users.rename(owner, names, tx);
    await users.confirmUsername(owner, tx);
    await users.dropWideKey(user, tx);
    await credentials.discard(credential, tx);
    await credentials.remove(credential, tx);
    await credentials.removeVouchedAfter(owner, 0, tx);
    await credentials.removeAll(owner, tx);
    await use('UserHandleStore').addKey(owner, credential, tx);
    await accounts.erase(account, 0, tx);
    await accounts.create(owner, account.userHandle, tx);
    await users.remove(user, tx);
    await users.create(owner.tenant, names, tx);
  });
}

/** The real stores, each noting in `uncalled` which of its methods the tour has yet to reach. */
async function loadStores(db, uncalled) {
  const stores = {};
  for (const file of readdirSync(STORAGE).filter((name) =>
    /^(?!redis).*(\.store|sweeper)\.js$/.test(name),
  )) {
    for (const [name, Store] of Object.entries(await import(new URL(file, STORAGE)))) {
      if (!Store.prototype) continue;
      const second =
        name === 'UserHandleStore' ? stores.CredentialStore : new JoinedCalls(db.port, db);
      const store = (stores[name] = new Store(db, second));
      for (const method of Object.getOwnPropertyNames(Store.prototype)) {
        if (NOT_QUERIES.test(method)) continue;
        uncalled.add(`${name}.${method}`);
        store[method] = (...args) => {
          uncalled.delete(`${name}.${method}`);
          return Store.prototype[method].apply(store, args);
        };
      }
    }
  }
  return stores;
}

const nodesOf = (plan) => [plan, ...(plan.Plans ?? []).flatMap(nodesOf)];

/** Walking a whole index is no better than walking the table, so a scan must have a condition. */
const readsEverything = (node) =>
  /^(Seq|Index|Index Only) Scan$/.test(node['Node Type']) && !node['Index Cond'];

/** Runs EXPLAIN on each statement that the stores send, with the parameters that they sent. */
export async function explainStatements(database) {
  const statements = new Map();
  const logger = {
    logQuery: (sql, parameters) => statements.set(sql, parameters),
    logQueryError() {},
  };
  const dataSource = new DataSource({
    type: 'postgres',
    url: database.url,
    entities: PASSKEY_ENTITIES,
    logger,
  });
  await dataSource.initialize();
  const uncalled = new Set();
  try {
    const db = new Database(new TypeOrmDatabase(dataSource), 30_000);
    const stores = await loadStores(db, uncalled);
    await tour((name) => stores[name], db, database);
  } finally {
    await dataSource.destroy();
  }

  // Walking a small table is the better plan.
  if (IS_QUICK) await database.query('SET enable_seqscan = off');
  const plans = [];
  for (const [sql, parameters] of statements) {
    const table =
      /^(?:(?:INSERT .+? )?SELECT .+? (?:FROM|JOIN)|(?:WITH .+?)?UPDATE|DELETE FROM) "(passkey_\w+)"/.exec(
        sql,
      )?.[1];
    if (!table) continue;
    const [
      {
        'QUERY PLAN': [{ Plan }],
      },
    ] = await database.query(`EXPLAIN (FORMAT JSON) ${sql}`, parameters);
    const isIndexed = !nodesOf(Plan).some(readsEverything);
    if (!isIndexed) console.error(`No index: ${sql}`);
    plans.push({ table, isIndexed, cost: Plan['Total Cost'] });
  }
  const indexed = (some) => some.filter(({ isIndexed }) => isIndexed).length;
  printTable(
    'Query plans in the large database',
    ['First table', 'Statements that look rows up', 'By index alone', 'Highest planner cost'],
    (await database.tables()).map((table) => {
      const own = plans.filter((plan) => plan.table === table);
      return [
        `\`${table}\``,
        own.length,
        indexed(own),
        Math.ceil(Math.max(...own.map(({ cost }) => cost))),
      ];
    }),
  );
  check(indexed(plans) === plans.length, `${plans.length - indexed(plans)} queries use no index`);
  check(uncalled.size === 0, `no plan was checked for ${[...uncalled].join(', ')}`);
}
