import { is, type Where } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { primaryKeyOf, type Table } from './tables/table.js';

/** The most rows of one kind that a call reads or writes, however many the user has made. */
export const BATCH_SIZE = 500;

/** Works on the next batch. Resolves to true if more may be left. */
export type NextBatch = () => Promise<boolean>;

/** Resolves to true if more may be left. */
export async function deleteBatch(
  db: Database,
  table: Table,
  where: Where<Table>,
  tx: Transaction,
): Promise<boolean> {
  const key = primaryKeyOf(table);
  const rows = await db.find(table, where, tx, { columns: [key], limit: BATCH_SIZE });
  if (rows.length > 0)
    await db.delete(table, { [key]: is({ oneOf: rows.map((row) => row[key]) }) }, tx);
  return rows.length === BATCH_SIZE;
}

/** The keys of the rows that must give way, if a batch is to hold all the others and a new one. */
export async function firstToExpire(
  db: Database,
  table: Table,
  where: Where<Table>,
  tx: Transaction,
): Promise<string[]> {
  const key = primaryKeyOf(table);
  const options = { columns: [key, 'expiresAt'], limit: BATCH_SIZE + 1, isUnlocked: true };
  // Sorted here, or the database might walk the index that all users' rows have on that column.
  const rows = await db.find(table, where, tx, options);
  const latestFirst = rows.toSorted((a, b) => Number(b.expiresAt) - Number(a.expiresAt));
  return latestFirst.slice(BATCH_SIZE - 1).map((row) => String(row[key]));
}
