import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { parse, serialize } from 'cookie';
import * as client from 'openid-client';
import { html } from '../pages/html.template.js';
import { discover } from './discover.js';

// An app that signs its users in at the provider. It knows OpenID Connect, and nothing of passkeys.

const { PORT = '3001' } = process.env;
const ORIGIN = `http://localhost:${PORT}`;
const COOKIE = { httpOnly: true, sameSite: 'lax', path: '/callback', maxAge: 900 } as const;

const STYLE =
  'html { color-scheme: light dark; font: 1rem/1.5 system-ui } li { padding-block: 0.4rem } ' +
  'pre { white-space: pre-wrap; overflow-wrap: anywhere }';
const POLICY = "default-src 'none'; style-src 'self'; frame-ancestors 'none'";

interface Outcome {
  words: string;
  details?: object;
}

/** What came of each browser's last sign-in. A real app has sessions in its place. */
const outcomes = new Map<string | undefined, Outcome>();

async function signIn({ searchParams }: URL, response: ServerResponse): Promise<void> {
  const [state, verifier] = [randomUUID(), client.randomPKCECodeVerifier()];
  const url = client.buildAuthorizationUrl(await discover('demo-app'), {
    redirect_uri: `${ORIGIN}/callback`,
    scope: 'openid profile',
    state,
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  });
  for (const name of ['prompt', 'max_age', 'login_hint']) {
    if (searchParams.has(name)) url.searchParams.set(name, searchParams.get(name)!);
  }
  const cookie = serialize(`sign-in-${state}`, verifier, COOKIE);
  response.writeHead(303, { Location: url.href, 'Set-Cookie': cookie }).end();
}

async function claimsFrom(callback: URL, request: IncomingMessage) {
  const expectedState = callback.searchParams.get('state') ?? '';
  const pkceCodeVerifier = parse(request.headers.cookie ?? '')[`sign-in-${expectedState}`];
  if (!pkceCodeVerifier) throw new Error('This browser began no such sign-in.');
  const checks = { expectedState, pkceCodeVerifier, idTokenExpected: true };
  return (
    await client.authorizationCodeGrant(await discover('demo-app'), callback, checks)
  ).claims();
}

async function outcomeOf(callback: URL, request: IncomingMessage): Promise<Outcome> {
  try {
    return { words: 'You are signed in.', details: await claimsFrom(callback, request) };
  } catch (problem) {
    if (problem instanceof client.AuthorizationResponseError) {
      return { words: 'The provider did not sign you in.', details: { error: problem.error } };
    }
    console.error(String(problem));
    return { words: 'That sign-in is over, or began in another browser. Start again.' };
  }
}

/** A code works once, so the browser moves on to an address that can be reloaded. */
async function finish(callback: URL, request: IncomingMessage, response: ServerResponse) {
  const id = randomUUID();
  outcomes.set(id, await outcomeOf(callback, request));
  setTimeout(() => outcomes.delete(id), COOKIE.maxAge * 1000);
  const cookie = serialize('demo-outcome', id, { ...COOKIE, path: '/' });
  response.writeHead(303, { Location: '/', 'Set-Cookie': cookie }).end();
}

function show(response: ServerResponse, status: number, outcome?: Outcome): void {
  const { markup } = html`<!doctype html>
    <html lang="en">
      <meta name="viewport" content="width=device-width" />
      <title>Demo app</title>
      <link rel="stylesheet" href="/page.css" />
      <h1>Demo app</h1>
      <ul>
        <li><a href="/sign-in">Sign in</a></li>
        <li><a href="/sign-in?prompt=login">Sign in anew</a></li>
        <li><a href="/sign-in?prompt=select_account">Switch account</a></li>
        <li><a href="/sign-in?prompt=create">Sign up</a></li>
      </ul>
      <p role="status">${outcome?.words}</p>
      ${outcome?.details && html`<pre>${JSON.stringify(outcome.details, null, 2)}</pre>`}
    </html>`;
  response.setHeader('Content-Security-Policy', POLICY);
  response.writeHead(status, { 'Content-Type': 'text/html; charset=utf-8' }).end(markup);
}

createServer(async (request, response) => {
  try {
    const url = new URL(ORIGIN + request.url);
    if (url.pathname === '/sign-in') await signIn(url, response);
    else if (url.pathname === '/callback') await finish(url, request, response);
    else if (url.pathname === '/page.css')
      response.setHeader('Content-Type', 'text/css').end(STYLE);
    else show(response, 200, outcomes.get(parse(request.headers.cookie ?? '')['demo-outcome']));
  } catch (problem) {
    console.error(String(problem));
    show(response, 502, { words: 'The provider could not be reached. Try again.' });
  }
}).listen(Number(PORT), 'localhost', () => console.log(`Open ${ORIGIN}`));
