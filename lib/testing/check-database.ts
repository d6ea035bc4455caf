import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import type { Type } from '@nestjs/common';
import { MINUTE } from '../model/durations.js';
import type { PasskeyDatabase, PasskeyStatement } from '../storage/sql/database.port.js';
import { isUniqueViolation } from '../storage/sql/driver-errors.js';
import { namingOf, quote } from '../storage/sql/naming.js';

type Values = PasskeyStatement['parameters'];
type Row = Record<string, unknown>;

/** A table that lives for one check. In a statement it is called `scratch`. */
class Scratch {
  private readonly table: string;

  constructor(private readonly port: PasskeyDatabase) {
    const name = `passkey_check_${randomBytes(6).toString('hex')}`;
    // Outside the adapter's schema, which only a migration creates.
    this.table = quote(port.dialect, namingOf(port).table(name).at(-1)!);
  }

  run(text: string, parameters: Values = [], tx?: unknown) {
    let position = 0;
    const sql = text
      .replace('scratch', this.table)
      .replaceAll('?', () => (this.port.dialect === 'postgres' ? `$${++position}` : '?'));
    const returnsRows = text.startsWith('SELECT');
    return this.port.run({ sql, parameters, returnsRows, timeoutMs: MINUTE }, tx);
  }

  add(id: string, tx?: unknown) {
    return this.run('INSERT INTO scratch (id, amount) VALUES (?, 0)', [id], tx);
  }

  async find(id: string, tx?: unknown): Promise<Row | undefined> {
    return ((await this.run('SELECT * FROM scratch WHERE id = ?', [id], tx)) as Row[])[0];
  }

  transaction<T>(work: (tx: unknown) => Promise<T>): Promise<T> {
    return this.port.transaction(work, { timeoutMs: MINUTE });
  }
}

/** Lets all of them end before it rejects, so that none is running when the table is dropped. */
async function all(calls: Promise<unknown>[]): Promise<void> {
  for (const call of await Promise.allSettled(calls)) {
    if (call.status === 'rejected') throw call.reason;
  }
}

type Check = (table: Scratch, port: PasskeyDatabase) => Promise<void>;

const CHECKS: Record<string, Check> = {
  async 'return values as they were stored'(table, { dialect }) {
    const texts = ['Zoë 🔑 \' " \\ ? $1 :name', '2026-01-02T03:04:05.000Z', '{"a":1}', '007', null];
    for (const [index, note] of texts.entries()) {
      const isOn = index % 2 === 0;
      const values = [`${index}`, note, 2 ** 53 - 1, dialect === 'postgres' ? isOn : Number(isOn)];
      await table.run('INSERT INTO scratch (id, note, amount, flag) VALUES (?, ?, ?, ?)', values);
      const row = await table.find(`${index}`);
      const found = [row?.note, Number(row?.amount), Number(row?.flag)];
      assert.deepEqual(found, [note, 2 ** 53 - 1, Number(isOn)]);
    }
    assert.equal(await table.find('absent'), undefined);
  },

  async 'count the rows that matched, changed or not'(table) {
    const touch = (id: string) => table.run('UPDATE scratch SET amount = 0 WHERE id = ?', [id]);
    const remove = () => table.run('DELETE FROM scratch WHERE id = ?', ['count']);
    const counts = [await table.add('count'), await touch('count'), await touch('absent')];
    assert.deepEqual([...counts, await remove(), await remove()], [1, 1, 0, 1, 0]);
  },

  async "let the driver's error through"(table) {
    await table.add('twice');
    await assert.rejects(table.add('twice'), isUniqueViolation);
  },

  async 'commit a transaction, and resolve to its result'(table) {
    assert.equal(await table.transaction((tx) => table.add('kept', tx)), 1);
    assert.ok(await table.find('kept'));
  },

  async "roll a transaction back, and reject with the work's own error"(table) {
    const refusal = new Error('Refused.');
    const refused = table.transaction(async (tx) => {
      await table.add('undone', tx);
      assert.ok(await table.find('undone', tx));
      throw refusal;
    });
    await assert.rejects(refused, (error) => error === refusal);
    assert.equal(await table.find('undone'), undefined);
  },

  // The module notices a silent rollback by the first row that it wrote. That row must tell the truth.
  async 'store all of a transaction or none, when its work has caught an error'(table) {
    const carryOn = table.transaction(async (tx) => {
      await table.add('first', tx);
      for (const id of ['first', 'last']) await table.add(id, tx).catch(() => undefined);
    });
    await carryOn.catch(() => undefined);
    const [first, last] = [await table.find('first'), await table.find('last')];
    assert.equal(Boolean(first), Boolean(last));
  },
};

/** SQLite has one connection, on which the module runs one thing at a time. */
const SERVER_CHECKS: Record<string, Check> = {
  async 'store every commit that it reports (behind a pooler, postgres.js needs prepare: false)'(
    table,
  ) {
    const ids = Array.from({ length: 40 }, (_, index) => `many ${index}`);
    await all(ids.map((id) => table.transaction((tx) => table.add(id, tx))));
    for (const id of ids) assert.ok(await table.find(id), 'A row that was committed is missing.');
  },

  'keep other statements out of a transaction': (table) =>
    table.transaction(async (tx) => {
      await table.add('hidden', tx);
      assert.equal(await table.find('hidden'), undefined);
    }),

  'run a transaction at READ COMMITTED': (table) =>
    table.transaction(async (tx) => {
      assert.equal(await table.find('late', tx), undefined);
      await table.add('late');
      assert.ok(await table.find('late', tx));
    }),

  async 'give each transaction a connection of its own, and give it back'(table) {
    await table.add('sum');
    const addOne = async (tx: unknown) => {
      await table.run('UPDATE scratch SET amount = amount WHERE id = ?', ['sum'], tx);
      const next = Number((await table.find('sum', tx))?.amount) + 1;
      await table.run('UPDATE scratch SET amount = ? WHERE id = ?', [next, 'sum'], tx);
    };
    await all(Array.from({ length: 25 }, () => table.transaction(addOne)));
    assert.equal(Number((await table.find('sum'))?.amount), 25);
  },
};

/**
 * Holds an adapter to the contract of `PasskeyDatabase`, and rejects with the first rule that it
 * breaks. It needs a test database, with two connections or more, in which it makes and drops a table.
 * Pass an instance, or what `pgDatabase(pool)` and its like return for a client.
 */
export async function checkDatabase(
  database: PasskeyDatabase | Type<PasskeyDatabase>,
): Promise<void> {
  const port = typeof database === 'function' ? new database() : database;
  const table = new Scratch(port);
  const text = port.dialect === 'mysql' ? 'text CHARACTER SET utf8mb4' : 'text';
  await table.run(
    `CREATE TABLE scratch (id varchar(16) PRIMARY KEY, note ${text}, amount bigint, flag boolean)`,
  );
  const checks = { ...CHECKS, ...(port.dialect !== 'sqlite' && SERVER_CHECKS) };
  try {
    for (const [rule, check] of Object.entries(checks)) {
      await check(table, port).catch((cause: unknown) => {
        throw new Error(`nestjs-passkeys: the adapter must ${rule}.\n${String(cause)}`, { cause });
      });
    }
  } finally {
    await table.run('DROP TABLE scratch');
  }
}
