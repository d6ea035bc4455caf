export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const realNow = Date.now;

/** Moves `Date.now()` for the rest of the test. The clock keeps running. */
export function travel(ms) {
  const offset = Date.now() - realNow() + ms;
  Date.now = () => realNow() + offset;
}

afterEach(() => {
  Date.now = realNow;
});
