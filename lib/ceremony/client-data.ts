import type { ClientDataJSON } from '@simplewebauthn/server/helpers';
import { toBase64url } from '../input/base64.js';
import { invalidField, PasskeyException } from '../model/passkey.exception.js';
import { helpers } from './packages.cjs';

export interface ExpectedClientData {
  challenge: string;
  origins: readonly string[];
  topOrigins: readonly string[];
}

/**
 * The checks of client data that both ceremonies share. The verifier repeats some of them, but it
 * skips the frame checks, has no error codes, and would put the challenge into its message.
 */
export function checkClientData(encoded: string, expected: ExpectedClientData): ClientDataJSON {
  const clientData = decode(encoded);
  checkChallenge(clientData, expected);
  checkOrigin(clientData, expected);
  checkFrame(clientData, expected);
  return clientData;
}

function decode(encoded: string): ClientDataJSON {
  try {
    const clientData = helpers().decodeClientDataJSON(encoded);
    const { type, challenge, origin } = clientData;
    if ([type, challenge, origin].every((value) => typeof value === 'string')) return clientData;
  } catch {
    // The parser's message would quote the challenge.
  }
  throw invalidField('credential.response.clientDataJSON', 'is not WebAuthn client data');
}

function checkChallenge({ challenge }: ClientDataJSON, expected: ExpectedClientData): void {
  if (toBase64url(challenge) === expected.challenge) return;
  const cause = new Error('The response answers the challenge of another ceremony.');
  throw new PasskeyException('verification_failed', { cause });
}

function checkOrigin({ origin }: ClientDataJSON, { origins }: ExpectedClientData): void {
  if (origins.includes(origin)) return;
  const message = `The key was used on ${JSON.stringify(origin.slice(0, 200))}, which is not in the \`origin\` option.`;
  throw new PasskeyException('origin_not_allowed', { message });
}

/** Some browsers say that they are framed without saying by whom. That needs `topOrigins` too. */
function checkFrame(
  { crossOrigin, topOrigin }: ClientDataJSON,
  { topOrigins }: ExpectedClientData,
): void {
  const isAllowed = topOrigin
    ? crossOrigin === true && topOrigins.includes(topOrigin)
    : !crossOrigin || topOrigins.length > 0;
  if (isAllowed) return;
  const message = 'The key was used in a frame of a page that is not in the `topOrigins` option.';
  throw new PasskeyException('origin_not_allowed', { message });
}
