export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const YEAR = 365 * DAY;

/** How long, at least, we remember that a session, a key or a user is gone. */
export const REVOKED_FOR_MS = 365 * DAY;
