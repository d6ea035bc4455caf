import { checkPattern } from '../../options/checks.js';

/** Postgres cuts a name off after 63 characters. */
export const checkTablePrefix = (prefix = ''): string =>
  checkPattern('database.tablePrefix', prefix, /^\w{0,30}$/, 'up to 30 letters, digits or _');
