import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { logger } from '../../model/logger.js';
import { withDeadline } from '../../model/store-failure.js';
import { Settings } from '../../options/settings.js';
import { PasskeyDatabase } from './database.port.js';
import { driverErrorOf } from './driver-errors.js';
import { namingOf, quote } from './naming.js';
import { TABLES } from '../schema.js';

/** Supabase serves these roles to anyone on the internet, and grants them each new table. */
const VISITORS_ROLES = ['anon', 'authenticated'];

/**
 * The other roles that can read or write our tables, of which $1 is a JSON list. It leaves out the
 * roles through which the app itself gets in, and those that are trusted with every row anyway.
 */
const PRIVILEGES = `
  SELECT c.oid::regclass::text AS name, COALESCE(quote_ident(r.rolname), 'PUBLIC') AS role,
    pg_has_role(c.relowner, 'USAGE') AS owned, bool_or(g.privilege_type <> 'SELECT') AS writes
  FROM json_array_elements_text($1::text::json) AS t (path)
  JOIN pg_class c ON c.oid = to_regclass(t.path) AND NOT c.relrowsecurity
  CROSS JOIN aclexplode(c.relacl) g
  LEFT JOIN pg_roles r ON r.oid = g.grantee
  WHERE g.grantee <> c.relowner AND g.privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
    AND (r.oid IS NULL OR NOT (r.rolsuper OR r.rolbypassrls)
      AND (pg_has_role(c.relowner, 'USAGE') OR NOT pg_has_role(r.oid, 'USAGE')))
  GROUP BY 1, 2, 3 ORDER BY 1, 2`;

interface Privilege {
  name: string;
  role: string;
  owned: boolean;
  writes: boolean;
}

/** Looks at boot for settings of the database that let others in, or lose writes, in silence. */
@Injectable()
export class DatabaseReview implements OnApplicationBootstrap {
  constructor(
    private readonly port: PasskeyDatabase,
    private readonly settings: Settings,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { dialect } = this.port;
    if (dialect === 'sqlite' || this.port.isReady?.() === false) return;
    const review = async () => {
      // TypeORM's drivers are known to work.
      if (!this.port.naming) await this.reviewTransactions();
      if (dialect === 'mysql') return this.reviewAutocommit();
      await this.reviewTimeouts();
      await this.reviewPrivileges();
    };
    await withDeadline(review(), this.settings.storeTimeoutMs).catch(() => {
      logger.warn("The database's grants and settings could not be read, so were not checked.");
    });
  }

  /** Guards work on a driver that has no transactions, so only the first sign-up would show it. */
  private async reviewTransactions(): Promise<void> {
    const timeoutMs = this.settings.storeTimeoutMs;
    const statement = { sql: 'SELECT 1 AS one', parameters: [], returnsRows: true, timeoutMs };
    // If this fails too, the database is down, which says nothing of the driver.
    await this.port.run(statement);
    try {
      const rows = await this.port.transaction((tx) => this.port.run(statement, tx), { timeoutMs });
      if (Number(Object(rows)[0]?.one) !== 1)
        throw new Error('Its rows are not objects by column name.');
    } catch (error) {
      logger.error(
        `The driver of ${this.port.constructor.name} failed a trial transaction, so no passkey may be storable: ${Object(driverErrorOf(error)).message}`,
      );
    }
  }

  private async reviewAutocommit(): Promise<void> {
    const [row] = await this.run<{ commits: unknown }>('SELECT @@autocommit + 0 AS commits');
    if (Number(row?.commits) === 1) return;
    logger.error(
      'The database connections have autocommit off, so a sign-out or a spent challenge may never be stored. Set autocommit = 1.',
    );
  }

  /** When pg gives up on a statement that still runs, it gives up on the ROLLBACK behind it too. */
  private async reviewTimeouts(): Promise<void> {
    const { queryTimeoutMs } = this.port;
    if (!queryTimeoutMs) return;
    const [row] = await this.run<{ setting: string }>(
      "SELECT setting FROM pg_settings WHERE name = 'statement_timeout'",
    );
    if ((Number(row?.setting) || Infinity) < queryTimeoutMs) return;
    logger.error(
      `The pool's query_timeout can put a connection back with its transaction open, and later writes on it are never stored. Set statement_timeout below ${queryTimeoutMs} ms.`,
    );
  }

  /** Only the app knows whether a role of its own needs the tables, so those are named and left. */
  private async reviewPrivileges(): Promise<void> {
    const naming = this.port.naming ?? namingOf(this.port);
    const paths = JSON.stringify(
      TABLES.map(({ name }) => quote('postgres', ...naming.table(name))),
    );
    let privileges = await this.run<Privilege>(PRIVILEGES, paths);
    const open = privileges.filter(({ role, owned }) => owned && VISITORS_ROLES.includes(role));
    if (open.length > 0) {
      // It fails if another instance is doing the same. What is left is found again below.
      await this.run(revokeOf(open)).then(
        () => logger.warn(`${rolesIn(open)} could use the passkey tables. That was revoked.`),
        () => undefined,
      );
      privileges = await this.run<Privilege>(PRIVILEGES, paths);
    }
    if (privileges.length === 0) return;
    const canWrite = privileges.some(({ writes }) => writes);
    logger[canWrite ? 'error' : 'warn'](
      `Other database roles can ${canWrite ? 'write to the passkey tables, and so sign in as anyone' : 'read the passkey tables'}: ${rolesIn(privileges)}. Enable row-level security on the tables, with a policy for each role that needs them, or run: ${revokeOf(privileges)}`,
    );
  }

  private run<Row>(sql: string, ...parameters: string[]): Promise<Row[]> {
    const returnsRows = !sql.startsWith('REVOKE');
    const timeoutMs = this.settings.storeTimeoutMs;
    return this.port.run({ sql, parameters, returnsRows, timeoutMs }) as Promise<Row[]>;
  }
}

/** Postgres has quoted these names. */
const listOf = (names: string[]): string => [...new Set(names)].join(', ');

const rolesIn = (privileges: Privilege[]): string => listOf(privileges.map(({ role }) => role));

const revokeOf = (privileges: Privilege[]): string =>
  `REVOKE ALL ON ${listOf(privileges.map(({ name }) => name))} FROM ${rolesIn(privileges)}`;
