// A session's token ends in a tag. That lets nobody in: it only tells, before any query, a token that
// we issued from one that a visitor made up, whose look-up must wait with the visitors.
import { keyOf, newSecret } from '../storage/keys.js';
import { SESSION_PREFIX } from './session-carrier.js';

/** In characters. It leaves a token 210 random bits. */
const TAG_LENGTH = 8;

const tagged = (token: string, secret: string): string => {
  const random = token.slice(0, -TAG_LENGTH);
  return random + keyOf('session-tag', random, secret).slice(0, TAG_LENGTH);
};

export const newSessionToken = (secrets: readonly string[]): string =>
  tagged(newSecret(SESSION_PREFIX), secrets[0]!);

/** False too for a real token of release 1.1, or from before the secret was changed. */
export const hasOurTag = (token: string, secrets: readonly string[]): boolean =>
  secrets.some((secret) => tagged(token, secret) === token);
