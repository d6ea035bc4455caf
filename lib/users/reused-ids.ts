import { ConfigurationError } from '../model/configuration.error.js';
import { DAY, SECOND } from '../model/durations.js';
import { logger } from '../model/logger.js';
import type { Owner } from '../storage/keys.js';
import type { AccountRow } from '../storage/tables/account.table.js';

export type AccountDates = Pick<AccountRow, 'createdAt' | 'userCreatedAt'>;

/** Checks what `createdAtOf` of the users port has returned. */
export function creationTimeOf(date: unknown): number | null {
  const time: unknown = date === null ? null : Object(date).getTime?.();
  if (time === null || Number.isFinite(time)) return time as number | null;
  throw new ConfigurationError(
    'users',
    'must return a Date or null from createdAtOf(). Does findById() read that column?',
  );
}

/** Whether the user is not the one that the account was made for. If so, the log says why. */
export function isReusedId(owner: Owner, createdAt: number | null, account: AccountDates): boolean {
  if (!datesDisagree(createdAt, account)) return false;
  const known = account.userCreatedAt === null ? 'their passkey account was made' : 'it first gave';
  logger.error(
    `User ${JSON.stringify(owner.userId)} was refused: createdAtOf() gives ${dateOf(createdAt)}, but ${known} ${dateOf(account.userCreatedAt ?? account.createdAt)}. ` +
      'If the time zone of your database or process has changed, set it back. If a new column gave old rows this date, make it null for them. If the id now belongs to another person, call removeUser() for it.',
  );
  return true;
}

function datesDisagree(
  createdAt: number | null,
  { userCreatedAt, createdAt: since }: AccountDates,
) {
  // A day allows for any time zone in which the app's column may be read.
  if (userCreatedAt === null) return createdAt !== null && createdAt > since + DAY;
  // Some databases round the milliseconds away.
  return createdAt === null || Math.abs(createdAt - userCreatedAt) >= SECOND;
}

const dateOf = (time: number | null) => (time === null ? 'null' : new Date(time).toISOString());
