// Preloaded into a demo program: openid-client's five seconds between polls pass in a tenth of one.
const realSetTimeout = setTimeout;

globalThis.setTimeout = (run, ms, ...values) =>
  realSetTimeout(run, ms === 5000 ? 100 : ms, ...values);
