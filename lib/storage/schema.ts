import { ACCOUNTS } from './tables/account.table.js';
import { ACTIVITY } from './tables/activity.table.js';
import { APPROVALS } from './tables/approval.table.js';
import { CREDENTIALS } from './tables/credential.table.js';
import { DELETED_CREDENTIALS } from './tables/deleted-credential.table.js';
import { METADATA } from './tables/metadata.table.js';
import { OWED_CALLS } from './tables/owed-call.table.js';
import { RECOVERY_CODES } from './tables/recovery-code.table.js';
import { REMOVED_USERS } from './tables/removed-user.table.js';
import { SESSIONS } from './tables/session.table.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';
import type { Index, Table } from './tables/table.js';
import { TOKENS } from './tables/token.table.js';
import { TRACKED_SESSIONS } from './tables/tracked-session.table.js';
import { USERS } from './tables/user.table.js';

export const TABLES: Table[] = [
  USERS,
  ACCOUNTS,
  CREDENTIALS,
  SPENT_CHALLENGES,
  SESSIONS,
  TOKENS,
  RECOVERY_CODES,
  APPROVALS,
  DELETED_CREDENTIALS,
  METADATA,
  TRACKED_SESSIONS,
  ACTIVITY,
  REMOVED_USERS,
  OWED_CALLS,
];

/**
 * A stored format is one version of the tables, and these migrations make formats 1, 2 and so on.
 * In a rolling deploy, instances of the release before still write rows of their own format.
 */
export const MIGRATION_NAMES = [
  'CreatePasskeyTables1797724800000',
  'UpgradePasskeyTablesToFormat2_1797811200000',
  'UpgradePasskeyTablesToFormat3_1798156800000',
];

export const tablesBefore = (format: number): Table[] =>
  TABLES.filter(({ since }) => since < format);

/** One step of a migration. */
export type Addition =
  | { kind: 'table'; table: Table; columns: string[] }
  | { kind: 'column'; table: Table; column: string }
  | { kind: 'index'; table: Table; index: Index };

/** What a stored format adds to the one before it, in the order in which to add it. */
export function additionsOf(format: number): Addition[] {
  const early: Addition[] = [];
  const late: Addition[] = [];
  for (const table of TABLES) {
    const isNew = ({ since = table.since }: { since?: number }) => since === format;
    const columns = Object.keys(table.columns).filter((name) => isNew(table.columns[name]!));
    if (isNew(table)) early.push({ kind: 'table', table, columns });
    else late.push(...columns.map((column) => ({ kind: 'column' as const, table, column })));
    // Indexing is the slow part, and on Postgres a new column blocks reads too until the commit.
    for (const index of table.indexes.filter(isNew)) {
      const mustWait = !isNew(table) && index.columns.some((name) => columns.includes(name));
      (mustWait ? late : early).push({ kind: 'index', table, index });
    }
  }
  return [...early, ...late];
}
