import * as client from 'openid-client';

const ENDINGS: Record<string, string> = {
  access_denied: 'The request was denied.',
  expired_token: 'The request expired before it was confirmed.',
  temporarily_unavailable: 'Too many requests are waiting for this user. Ask them to deny some.',
  invalid_grant: 'The request is over, and its answer was lost on the way. Start again.',
  unknown_user_id: 'Nobody has that username.',
  invalid_client: 'The provider does not know this client, or its secret is wrong.',
};

/**
 * Runs `poll` again after a failure that may pass, such as a restart of the provider. It goes on a
 * little past the expiry, so that the provider's `expired_token` ends it and not a timeout.
 */
export async function keepPolling<T>(
  { expires_in }: { expires_in: number },
  poll: (options: { signal: AbortSignal }) => Promise<T>,
): Promise<T> {
  const signal = AbortSignal.timeout((expires_in + 30) * 1000);
  for (;;) {
    try {
      // openid-client waits before its first request, so this loop needs no pause of its own.
      return await poll({ signal });
    } catch (problem) {
      if (signal.aborted || !mayPass(problem)) throw problem;
    }
  }
}

/** No answer, half of one, a server's or a proxy's error, or the rate limit. */
function mayPass(problem: unknown): boolean {
  const { cause, code, status = cause?.status } = Object(problem);
  if (status) return status >= 500 || status === 429;
  const isUnreachable = problem instanceof TypeError && Boolean(cause);
  return isUnreachable || code === 'OAUTH_TIMEOUT' || code === 'OAUTH_PARSE_ERROR';
}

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
  if (mayPass(problem)) return 'The provider could not be reached.';
  return problem instanceof Error ? problem.message : String(problem);
}
