// Preloaded into the provider: its clock runs ahead by the milliseconds in the file CLOCK_FILE.
const { readFileSync } = require('node:fs');

const realNow = Date.now;
const now = () => realNow() + Number(readFileSync(process.env.CLOCK_FILE, 'utf8'));

Date.now = now;
globalThis.Date = new Proxy(Date, {
  construct: (Real, values, target) =>
    Reflect.construct(Real, values.length ? values : [now()], target),
});
