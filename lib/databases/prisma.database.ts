import type { InjectionToken, Type } from '@nestjs/common';
import {
  PasskeyDatabase,
  type PasskeyDialect,
  type PasskeyStatement,
} from '../storage/sql/database.port.js';
import { bind, checkClient, unfitDriver, type PasskeyDatabaseOptions } from './adapter.js';

/** "Unsafe" means that the text is not a template. The values are still sent apart from it. */
interface Queryable {
  $queryRawUnsafe(sql: string, ...values: unknown[]): Promise<object[]>;
  $executeRawUnsafe(sql: string, ...values: unknown[]): Promise<number>;
}

interface Client extends Queryable {
  _activeProvider?: string;
  _engineConfig?: {
    adapter?: { adapterName?: string; config?: { query_timeout?: number; max?: number } };
  };
  $transaction<T>(work: (tx: Queryable) => Promise<T>, options: object): Promise<T>;
}

const DIALECTS: Record<string, PasskeyDialect> = {
  postgresql: 'postgres',
  mysql: 'mysql',
  sqlite: 'sqlite',
};

function checkDriver({ _engineConfig: { adapter = {} } = {} }: Client): void {
  // It accepts a transaction, and then ignores it.
  if (adapter.adapterName?.startsWith('@prisma/adapter-d1'))
    throw unfitDriver('prismaDatabase', '@prisma/adapter-d1, as D1 has none');
  if (/^PrismaNeonHttp/i.test(adapter.constructor.name))
    throw unfitDriver('prismaDatabase', 'PrismaNeonHttp. For Neon, use PrismaNeon or PrismaPg');
}

class PrismaDatabase extends PasskeyDatabase<Queryable> {
  readonly dialect: PasskeyDialect;
  override readonly queryTimeoutMs?: number;

  constructor(
    override readonly client: Client,
    dialect?: PasskeyDialect,
  ) {
    super();
    const members = ['$queryRawUnsafe', '$transaction'];
    checkClient('prismaDatabase', client, members, 'a PrismaClient for a SQL database');
    checkDriver(client);
    this.dialect = DIALECTS[client._activeProvider ?? ''] ?? dialect!;
    this.queryTimeoutMs = client._engineConfig?.adapter?.config?.query_timeout;
  }

  async run(statement: PasskeyStatement, tx?: Queryable) {
    const { sql, parameters, returnsRows } = statement;
    if (returnsRows) return (tx ?? this.client).$queryRawUnsafe(sql, ...parameters);
    const write = (on: Queryable) => on.$executeRawUnsafe(sql, ...parameters);
    // On better-sqlite3 only transactions take turns. A lone write would join another request's.
    if (!tx && this.dialect === 'sqlite') return this.transaction(write, statement);
    return write(tx ?? this.client);
  }

  transaction<T>(work: (tx: Queryable) => Promise<T>, { timeoutMs }: { timeoutMs: number }) {
    return this.client.$transaction(work, {
      isolationLevel: this.dialect === 'sqlite' ? undefined : 'ReadCommitted',
      maxWait: timeoutMs,
      timeout: timeoutMs,
    });
  }

  override poolSize(): number | undefined {
    return this.client._engineConfig?.adapter?.config?.max;
  }

  override transactionIn(given: object): Queryable | undefined {
    const { $queryRawUnsafe, $disconnect } = given as Record<string, unknown>;
    return $queryRawUnsafe && !$disconnect ? (given as Queryable) : undefined;
  }
}

/** For a `PrismaClient`, or its injection token. A transaction is a `Prisma.TransactionClient`. */
export function prismaDatabase(
  client: object | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase> {
  return bind('prismaDatabase', PrismaDatabase, client as Client, options);
}
