import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ChallengeSource } from 'nestjs-passkeys/testing';
import { withApp } from '../support/app.js';

const folder = process.env.PASSKEY_VECTORS;
if (!folder) throw new Error('Set PASSKEY_VECTORS to the folder of recorded ceremonies.');

const read = (name) => JSON.parse(readFileSync(join(folder, name), 'utf8'));
const w3c = read('w3c-level3.json');

export const W3C_ROOT = w3c.attestationRootPem;
export const RECORDINGS = [...w3c.cases, ...read('devices.json')];
export const ALGORITHMS = [-8, -7, -35, -36, -257];

/** Nothing may leave the process: the tests themselves do not use `fetch`. */
export function forbidFetch() {
  let fetch;
  beforeEach(() => {
    fetch = jest.spyOn(globalThis, 'fetch').mockRejectedValue(new Error('No network here.'));
  });
  afterEach(() => {
    const { calls } = fetch.mock;
    fetch.mockRestore();
    if (calls.length > 0) throw new Error(`Fetched: ${calls.map(([url]) => url).join(', ')}`);
  });
}

/** An app for the recording's site. `test` also gets `replay`, which makes a route's two requests. */
export function withSiteOf({ origin, rpId, crossOrigin, topOrigin }, options, test) {
  let next;
  const source = { next: () => Buffer.from(next, 'base64url') };
  const override = (builder) => builder.overrideProvider(ChallengeSource).useValue(source);
  const topOrigins = crossOrigin ? [topOrigin ?? 'https://example.com'] : [];
  const site = { origin, rpId, topOrigins, userVerification: 'preferred', rateLimit: false };
  return withApp({ ...site, algorithms: ALGORITHMS, ...options }, { override }, (app) => {
    async function replay(route, { challenge, response }) {
      next = challenge;
      const visitor = app.visitor();
      const { body } = await visitor.post(`${route}/challenge`, { username: 'ada' });
      return visitor.post(route, { ceremony: body.ceremony, credential: response });
    }
    return test(replay, app);
  });
}
