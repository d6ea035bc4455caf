// For the checks of query plans, here and in the benchmark. Plain JavaScript, so that both can load it.

/** `use` gives the store of that name. */
async function tour(use, { credentialId, tokenKey }) {
  const db = use('Database');
  const key = 'a'.repeat(64);
  const [accounts, approvals, codes, credentials, sessions, tokens, users] = [
    'AccountStore',
    'ApprovalStore',
    'RecoveryCodeStore',
    'CredentialStore',
    'SessionStore',
    'TokenStore',
    'UserStore',
  ].map(use);

  const { credential } = await credentials.find(credentialId);
  const owner = { tenant: credential.tenant, userId: credential.userId };
  await credentials.list(owner);
  const challenge = { challenge: key, expiresAt: Date.now() };
  await credentials.spendAndRecord(
    challenge,
    credential,
    { ...credential, userVerified: true },
    true,
  );
  await db.transaction((tx) => credentials.correct(credential, { counter: 0 }, tx));
  await credentials.wasRemoved(credentialId);
  const imported = await credentials.add(owner, {
    ...credential,
    credentialId: key,
    userHandle: null,
  });
  await use('UserHandleStore').learn({ ...imported, userHandle: key });
  await use('AccountStateStore').find(owner, { allKeys: true });
  await credentials.rename(credential, 'Laptop');
  await use('AccountStateStore').find(owner, { passkeyId: credential.id, trackedKey: key });
  await use('AccountStateStore').afterChanges(owner, credential.id);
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

  const { session } = await sessions.find(tokenKey);
  await use('AccountStateStore').ofSessions([tokenKey, key]);
  await sessions.replace(session.tokenKey, session);
  await sessions.list(owner);
  await sessions.findById(owner, session.id);
  await sessions.removeOne(session);
  await sessions.remove(session.tokenKey);
  await sessions.add(session);
  await sessions.removeAll({ ...owner, passkeyId: credential.id });
  await sessions.removeAll(owner);

  const [tracked, activity] = ['TrackedSessionStore', 'ActivityStore'].map(use);
  const proof = { ...session, trackedKey: key, sealedId: null, endedBy: null };
  await tracked.add(proof);
  await db.transaction((tx) => tracked.addSignedOut(proof, 0, tx));
  await tracked.listUnmarked(owner);
  await tracked.listAwaiting(owner);
  await tracked.findByKeys([key]);
  await tracked.findById(owner, proof.id);
  await tracked.signOut(owner, key);
  await tracked.revoke(proof);
  await tracked.revokeEach([proof]);
  await tracked.markNotified(key);
  activity.turnOn({ keepMs: 1000, recordAddresses: false });
  await activity.record('passkey.added', owner, {});
  await activity.list(owner, 51);

  await tokens.issue('enrollment', owner, 1000, {});
  await tokens.peek(key);
  await tokens.hasLive(owner, 'mailed-recovery');
  await tokens.use(key, owner);
  await codes.find(key);
  await codes.firstUnused([key]);
  await codes.count(owner);

  const lapsed = { actionKey: key, content: '{}', expiresAt: 0, keepUntil: 0 };
  const approval = await db.transaction((tx) => approvals.add(owner, lapsed, tx));
  await approvals.find(owner, approval.id);
  await approvals.listPending(owner);
  await approvals.findApproved(owner, key);
  await approvals.findApproved(owner, key, approval.id);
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
  await accounts.whileLocked({ ...owner, userId: 'new' }, { mayCreate: true }, async () => {});
  await accounts.whileLocked(owner, {}, async (tx) => {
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
    await users.confirmAddress(owner, user.username, tx);
    await users.dropWideKey(user, tx);
    await credentials.remove(credential, tx);
    await credentials.removeVouchedAfter(owner, 0, tx);
    await credentials.removeAll(owner, tx);
    await use('UserHandleStore').addKey(owner, credential, tx);
    await accounts.erase(account, 0, tx);
    await accounts.create(owner, account.userHandle, tx);
    await users.remove(user, tx);
    await users.create(owner.tenant, names, tx);
  });
  await accounts.eraseRest({ ...owner, userId: 'removed' });
}

/** The app's stores by name, each noting in `uncalled` which of its methods have yet to be reached. */
function watchStores(modules, uncalled) {
  const stores = {};
  for (const [token, { instance }] of [...modules.values()].flatMap(({ providers }) => [
    ...providers,
  ])) {
    if (!/.Store$|^(Sweeper|Database)$/.test(token.name)) continue;
    stores[token.name] = instance;
    if (token.name === 'Database') continue;
    const prototypes = [Object.getPrototypeOf(instance), token.prototype];
    for (const method of new Set(prototypes.flatMap(Object.getOwnPropertyNames))) {
      if (/^(constructor|on[A-Z]\w+|isOn)$/.test(method)) continue;
      const original = instance[method];
      uncalled.add(`${token.name}.${method}`);
      instance[method] = (...args) => {
        uncalled.delete(`${token.name}.${method}`);
        return original.apply(instance, args);
      };
    }
  }
  return stores;
}

/**
 * Calls every method of every store in Nest's `ModulesContainer`, for the user of a stored key and
 * session. Resolves to the methods that it has missed.
 */
exports.tourStores = async (modules, stored) => {
  const uncalled = new Set();
  const stores = watchStores(modules, uncalled);
  await tour((name) => stores[name], stored);
  return [...uncalled];
};
