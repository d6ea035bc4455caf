import { Inject, type InjectionToken, type Type } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { checkChoice } from '../options/checks.js';
import type { PasskeyDatabase, PasskeyDialect } from '../storage/sql/database.port.js';
import { readOptions } from '../options/tidy.js';

export interface PasskeyDatabaseOptions {
  /** Found out where the client says. `'mysql'` is also for MariaDB. */
  dialect?: PasskeyDialect;
  /** The Postgres schema or MySQL database for our tables. Default: the connection's. */
  schema?: string;
  tablePrefix?: string;
  /** Creates the schema and applies our migrations at boot. Default false. */
  migrate?: boolean;
}

type Adapter<Client, Transaction> = new (
  client: Client,
  dialect?: PasskeyDialect,
) => PasskeyDatabase<Transaction>;

/** Binds an adapter to its options and to the app's client, or to the token that Nest finds it by. */
export function bind<Client extends object, Transaction>(
  name: string,
  Adapter: Adapter<Client, Transaction>,
  given: Client | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase<Transaction>> {
  checkGiven(name, given);
  const keys = ['dialect', 'schema', 'tablePrefix', 'migrate'] as const;
  const { dialect, ...placement } = readOptions('database', options, keys);

  // @ts-expect-error TypeScript takes the instance for abstract, and every adapter is complete.
  class Bound extends Adapter {
    constructor(client = given as Client) {
      super(client, dialect);
      const { dialect: found } = this as PasskeyDatabase<Transaction>;
      checkChoice('database.dialect', dialect ?? found, [found]);
      Object.assign(this, placement);
    }
  }
  if (typeof given !== 'object') Inject(given)(Bound, undefined, 0);
  return Object.defineProperty(Bound, 'name', { value: name });
}

export function checkGiven(name: string, given: unknown): void {
  if (given) return;
  const problem =
    'needs your client or its injection token. If that is undefined, look for a circular import.';
  throw new ConfigurationError(name, problem);
}

/** Stops the boot if what the app gave lacks a member that the adapter's client has. */
export function checkClient(name: string, client: object, members: string[], what: string): void {
  if (members.every((member) => Reflect.get(Object(client), member) !== undefined)) return;
  throw new ConfigurationError(name, `needs ${what}.`);
}

/** Without this, a user would make a passkey, and only then would storing it fail. */
export const unfitDriver = (name: string, driverAndFix: string): ConfigurationError =>
  new ConfigurationError(name, `cannot run its transactions through ${driverAndFix}.`);

/** For a pool of pg, postgres.js or mysql2. */
export function poolSizeOf(pool: unknown): number | undefined {
  const { options, config } = Object(Object(pool).pool ?? pool);
  return options?.max ?? config?.connectionLimit;
}
