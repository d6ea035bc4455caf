import { hash, randomBytes } from 'node:crypto';

/** A user of a tenant: whose rows these are. */
export interface Owner {
  tenant: string;
  userId: string;
}

/**
 * Rows are found by a hex SHA-256 of what names them, never by the text itself. That keeps tokens
 * out of the database, fits any length into an index, and is exact on MySQL, which ignores case.
 * Stored data depends on this encoding and on each caller's parts.
 */
export function keyOf(...parts: string[]): string {
  return hash('sha256', JSON.stringify(parts), 'hex');
}

export const ownerKeyOf = ({ tenant, userId }: Owner): string => keyOf('owner', tenant, userId);

/** The columns that every row of a user has. */
export const ownedBy = ({ tenant, userId }: Owner) => ({
  ownerKey: ownerKeyOf({ tenant, userId }),
  tenant,
  userId,
});

export const newRowId = (): string => randomBytes(12).toString('hex');

/** An id from a URL is checked before a query sees it: Postgres fails on NUL, MySQL ignores case. */
export const isRowId = (id: unknown): id is string =>
  typeof id === 'string' && /^[\da-f]{24}$/.test(id);

/** A secret of 256 bits. The prefix tells ours from other tokens, for guards and secret scanners. */
export const newSecret = (prefix: string): string => prefix + randomBytes(32).toString('base64url');
