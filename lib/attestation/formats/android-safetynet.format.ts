import { MINUTE } from '../../model/durations.js';
import { openJws } from '../jws.js';
import { sha256, type Evidence, type Statement } from '../statement.js';

interface Verdict {
  nonce: string;
  timestampMs: number;
  ctsProfileMatch: boolean;
}

/** The nonce already ties the verdict to the challenge, so this can leave room for slow clocks. */
const MAX_SKEW_MS = 5 * MINUTE;

export function verifySafetyNet(statement: Statement): Evidence {
  const jws = statement.bytes('response').toString();
  const { chain, payload } = openJws<Verdict>(jws, 'attest.android.com');
  if (payload.nonce !== sha256(statement.attested).toString('base64')) {
    throw new Error('The verdict is for another ceremony.');
  }
  const isFresh = Math.abs(Date.now() - payload.timestampMs) <= MAX_SKEW_MS;
  if (!isFresh) throw new Error('The verdict is not from now.');
  if (payload.ctsProfileMatch !== true) throw new Error('The device failed the integrity check.');
  return { chain };
}
