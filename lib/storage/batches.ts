import { is, type Where } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { primaryKeyOf, type Table } from './tables/table.js';

/** The most rows of one kind that a call reads or writes, however many the user has made. */
export const BATCH_SIZE = 500;

/** Finds a few of the rows that must go, if a batch is to hold all the others and a new one. */
export const BEYOND_BATCH = {
  orderBy: ['expiresAt'],
  isDescending: true,
  offset: BATCH_SIZE - 1,
  limit: 4,
} as const;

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
