import { createHash, randomInt } from 'node:crypto';
import { newAuthenticator } from './flows.js';
import { ORIGIN } from './settings.js';

const DAY = 86_400_000;
const rpId = new URL(ORIGIN).hostname;

// One key pair serves every row. The server parses the stored key anew at each sign-in.
const template = newAuthenticator();
template.create({ challenge: '', rp: { id: rpId }, user: { id: '' } });
const [key] = template.credentials;

/** A value that is unique to user `n`, in SQL, and then the same in JavaScript. */
const textOf = (label, length) =>
  `left(encode(sha256(('${label}' || n)::bytea), 'hex'), ${length - 1}) || 'A'`;
const valueOf = (label, length, n) =>
  `${createHash('sha256')
    .update(label + n)
    .digest('hex')
    .slice(0, length - 1)}A`;

/** As `keyOf` in lib/storage/keys.ts. */
const keyOf = (kind, value) =>
  `encode(sha256(('["${kind.join('","')}","' || ${value} || '"]')::bytea), 'hex')`;

const userId = "md5('user' || n)::uuid::text";
const username = "'user-' || n || '@example.com'";
const rowId = (label) => `left(md5('${label}' || n), 24)`;
const owned = { ownerKey: keyOf(['owner', 'default'], userId), tenant: "'default'", userId };

/** For each table, the SQL of its columns. Times are spread over hours, as real ones are. */
function columnsAt(now) {
  const later = (ms) => `${now + ms} - n`;
  return {
    passkey_user: {
      id: userId,
      tenant: owned.tenant,
      usernameKey: keyOf(['username', 'default'], username),
      username,
      displayName: username,
      createdAt: now,
    },
    passkey_account: {
      ...owned,
      userHandle: textOf('handle', 43),
      createdAt: now,
    },
    passkey_credential: {
      ...owned,
      id: rowId('passkey'),
      credentialKey: keyOf(['credential'], textOf('id', 27)),
      credentialId: textOf('id', 27),
      publicKey: `'${key.publicKey}'`,
      rpId: `'${rpId}'`,
      userHandle: textOf('handle', 43),
      counter: 0,
      name: "'Google Password Manager'",
      usage: "'passkey'",
      aaguid: "'ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4'",
      transports: `'["internal","hybrid"]'`,
      backupEligible: true,
      backedUp: true,
      createdAt: now,
      lastUsedAt: now,
    },
    passkey_session: {
      ...owned,
      tokenKey: keyOf(['session', 'default'], `'pks_' || ${textOf('token', 43)}`),
      id: rowId('session'),
      passkeyId: rowId('passkey'),
      method: "'passkey'",
      userVerified: true,
      authenticatedAt: now,
      expiresAt: later(7 * DAY),
      finalExpiresAt: now + 30 * DAY,
    },
    passkey_deleted_credential: { credentialKey: keyOf(['deleted'], 'n'), keepUntil: later(DAY) },
    passkey_removed_user: { userKey: keyOf(['removed'], 'n'), cutOff: now, keepUntil: later(DAY) },
    passkey_owed_call: {
      callKey: keyOf(['owed'], 'n'),
      id: rowId('owed'),
      tenant: owned.tenant,
      userId: owned.userId,
      retryAt: later(DAY),
    },
    passkey_spent_challenge: { challengeKey: keyOf(['challenge'], 'n'), keepUntil: later(DAY) },
    passkey_token: {
      ...owned,
      tokenKey: keyOf(['token'], 'n'),
      purpose: "'enrollment'",
      terms: "'{}'",
      expiresAt: later(DAY),
    },
    passkey_recovery_code: { ...owned, codeKey: keyOf(['code'], 'n'), createdAt: now },
    passkey_tracked_session: {
      ...owned,
      trackedKey: keyOf(['tracked'], 'n'),
      id: rowId('tracked'),
      method: "'password'",
      userVerified: false,
      authenticatedAt: now,
      expiresAt: later(DAY),
      keepUntil: later(31 * DAY),
    },
    passkey_activity: {
      ...owned,
      id: rowId('activity'),
      type: "'passkey.authenticated'",
      at: now,
      keepUntil: later(90 * DAY),
    },
    passkey_approval: {
      ...owned,
      id: rowId('approval'),
      status: "'pending'",
      actionKey: keyOf(['action'], 'n'),
      content: "'{}'",
      createdAt: now,
      expiresAt: later(DAY),
      keepUntil: later(DAY),
    },
  };
}

/** These hold a row for each user. The others hold one for every tenth. */
export const PER_USER = [
  'passkey_user',
  'passkey_account',
  'passkey_credential',
  'passkey_session',
];

/** Fills our tables with `size` users, and gives a way to act as any of them. */
export async function populate({ query, tables }, size) {
  const existing = await tables();
  await query("SET maintenance_work_mem = '256MB'");
  for (const [table, columns] of Object.entries(columnsAt(Date.now()))) {
    if (!existing.includes(table)) continue;
    // Building the migration's indexes afterwards is many times faster than filling them.
    const indexes = await query(
      `SELECT indexrelid::regclass AS name, pg_get_indexdef(indexrelid) AS index,
         pg_get_constraintdef(c.oid) AS constraint
       FROM pg_index LEFT JOIN pg_constraint c ON conindid = indexrelid WHERE indrelid = $1::regclass`,
      [table],
    );
    for (const { name, constraint } of indexes) {
      await query(
        constraint ? `ALTER TABLE ${table} DROP CONSTRAINT ${name}` : `DROP INDEX ${name}`,
      );
    }
    await query(
      `INSERT INTO ${table} ("${Object.keys(columns).join('", "')}") SELECT ${Object.values(columns)}
       FROM generate_series(1, ${PER_USER.includes(table) ? size : size / 10}) n`,
    );
    for (const { name, index, constraint } of indexes) {
      await query(constraint ? `ALTER TABLE ${table} ADD CONSTRAINT ${name} ${constraint}` : index);
    }
    await query(`VACUUM ANALYZE ${table}`);
  }
  const anyone = () => randomInt(size) + 1;
  return {
    anyCookie: () => `__Host-passkey_session=pks_${valueOf('token', 43, anyone())}`,
    anyAuthenticator(n = anyone()) {
      const authenticator = newAuthenticator();
      authenticator.credentials.push({
        ...key,
        id: valueOf('id', 27, n),
        userHandle: valueOf('handle', 43, n),
      });
      return authenticator;
    },
  };
}
