// The verifier's 300 files are a third of what we would add to an app's boot, so they are loaded by the
// first ceremony. That takes `require`, which this file has in both builds.
type Verifier = typeof import('@simplewebauthn/server');
type Helpers = typeof import('@simplewebauthn/server/helpers');

const loaded: { verifier?: Verifier; helpers?: Helpers } = {};

export const verifier = (): Verifier => (loaded.verifier ??= require('@simplewebauthn/server'));

export const helpers = (): Helpers =>
  (loaded.helpers ??= require('@simplewebauthn/server/helpers'));
