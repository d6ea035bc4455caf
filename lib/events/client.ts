import Bowser from 'bowser';
import type { PasskeyRequest } from '../model/http.types.js';
import { LIMITS } from '../model/limits.js';

/** One bounded line of text. It is whatever the client chose to send. */
export function userAgentOf({ headers }: PasskeyRequest): string | undefined {
  const sent = String(headers['user-agent'] ?? '').slice(0, LIMITS.userAgent);
  return sent.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ').trim() || undefined;
}

/** A label such as "Firefox on Windows". */
export function deviceOf(request: PasskeyRequest): string | null {
  const userAgent = userAgentOf(request);
  if (!userAgent) return null;
  const parser = Bowser.getParser(userAgent, true);
  const label = [parser.getBrowserName(), parser.getOSName()].filter(Boolean).join(' on ');
  return [...label].slice(0, LIMITS.device).join('') || null;
}

/** An app that trusts every proxy takes any text in `X-Forwarded-For` for the address. */
export const addressOf = ({ ip = '' }: PasskeyRequest): string | null =>
  /^[\da-f.:[\]]{2,64}$/i.test(ip) ? ip : null;
