import * as client from 'openid-client';

const ENDINGS: Record<string, string> = {
  access_denied: 'The request was denied.',
  expired_token: 'The request expired before it was confirmed.',
  unknown_user_id: 'Nobody has that username.',
  invalid_client: 'The provider does not know this client, or its secret is wrong.',
};

/** Polls a little past the expiry, so that the provider's `expired_token` ends it and not a timeout. */
export const untilExpired = ({ expires_in }: { expires_in: number }) => ({
  signal: AbortSignal.timeout((expires_in + 30) * 1000),
});

/** Prints the ID token's claims, or why there are none. */
export async function runCommand(signIn: () => Promise<client.TokenEndpointResponseHelpers>) {
  try {
    const claims = (await signIn()).claims();
    console.log(`Confirmed.\n${JSON.stringify(claims, null, 2)}`);
  } catch (problem) {
    console.error(explain(problem));
    process.exitCode = 1;
  }
}

function explain(problem: unknown): string {
  if (problem instanceof client.WWWAuthenticateChallengeError) return ENDINGS.invalid_client!;
  if (problem instanceof client.ResponseBodyError) {
    return ENDINGS[problem.error] ?? `${problem.error}: ${problem.error_description}`;
  }
  if (problem instanceof TypeError && problem.cause) return 'The provider could not be reached.';
  return problem instanceof Error ? problem.message : String(problem);
}
