import type { ServerResponse } from 'node:http';
import type { PasskeyResponse } from '../model/http.types.js';

/** What a page on another origin must be able to read of a refusal. */
export const EXPOSED_HEADERS = [
  'Retry-After',
  'Passkey-Error',
  'Passkey-Approval',
  'Passkey-Methods',
];

/** Express's response, Fastify's reply, or Node's own response, which Fastify gives to middleware. */
export type HeaderHolder = (PasskeyResponse | ServerResponse) & {
  removeHeader?(name: string): unknown;
  raw?: ServerResponse;
};

/** Sets a cookie, and keeps those that the app has set. */
export function addCookie(response: PasskeyResponse, cookie: string): void {
  if ('append' in response && typeof response.append === 'function') {
    response.append('Set-Cookie', cookie);
  } else {
    // Fastify adds to this one header by itself.
    response.header('Set-Cookie', cookie);
  }
}

export function setHeader(response: HeaderHolder, name: string, value: string): void {
  if ('header' in response) response.header(name, value);
  else response.setHeader(name, value);
}

/** Adds to a header that lists names, leaving out those that it has. */
export function addToList(response: HeaderHolder, name: string, entries: readonly string[]): void {
  const present = String(response.getHeader(name) ?? '');
  if (present === entries.join(', ')) return;
  const listed = present.match(/[^\s,]+/g) ?? [];
  setHeader(response, name, [...new Set([...listed, ...entries])].join(', '));
}
