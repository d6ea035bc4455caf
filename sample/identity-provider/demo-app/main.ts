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

function show(response: ServerResponse, status: number, result?: object): void {
  const { markup } = html`<!doctype html>
    <html lang="en">
      <title>Demo app</title>
      <h1>Demo app</h1>
      <ul>
        <li><a href="/sign-in">Sign in</a></li>
        <li><a href="/sign-in?prompt=login">Sign in anew</a></li>
        <li><a href="/sign-in?prompt=select_account">Switch account</a></li>
        <li><a href="/sign-in?prompt=create">Sign up</a></li>
      </ul>
      ${result && html`<pre>${JSON.stringify(result, null, 2)}</pre>`}
    </html>`;
  response.setHeader('Content-Security-Policy', "default-src 'none'; frame-ancestors 'none'");
  response.writeHead(status, { 'Content-Type': 'text/html; charset=utf-8' }).end(markup);
}

createServer(async (request, response) => {
  try {
    const url = new URL(ORIGIN + request.url);
    if (url.pathname === '/sign-in') await signIn(url, response);
    else if (url.pathname === '/callback') show(response, 200, await claimsFrom(url, request));
    else show(response, 200);
  } catch (problem) {
    const isRefusal = problem instanceof client.AuthorizationResponseError;
    show(response, 400, { error: isRefusal ? problem.error : String(problem) });
  }
}).listen(Number(PORT), 'localhost', () => console.log(`Open ${ORIGIN}`));
