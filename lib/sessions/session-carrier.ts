import { parse, serialize } from 'cookie';
import { addCookie } from '../http/headers.js';
import { headerOf } from '../input/headers.js';
import type { PasskeyDelivery } from '../model/answer.types.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import type { SessionSettings } from '../options/session.options.js';
import type { RelyingParty } from '../options/site.options.js';

export const SESSION_PREFIX = 'pks_';

export interface CarriedToken {
  token: string;
  delivery: PasskeyDelivery;
}

/** How a built-in session's token travels: in a cookie, or as a bearer token. */
export class SessionCarrier {
  private readonly name: string;
  private readonly secure: boolean;

  constructor(
    private readonly cookie: SessionSettings['cookie'],
    { origins }: RelyingParty,
  ) {
    // From the configuration and not the connection, which is plain http behind a TLS proxy.
    const isLocal =
      origins.some((origin) => origin.startsWith('http:')) &&
      !origins.some((origin) => origin.startsWith('https:'));
    this.secure = !isLocal || cookie.sameSite === 'none';
    const prefix = cookie.domain ? '__Secure-' : '__Host-';
    this.name = (this.secure && !cookie.exactName ? prefix : '') + cookie.name;
  }

  /** Our token, if the request has one. Anyone else's is left for their own strategy. */
  read(request: PasskeyRequest): CarriedToken | undefined {
    const bearer = /^Bearer +(\S+)$/i.exec(headerOf(request, 'authorization') ?? '')?.[1];
    if (bearer?.startsWith(SESSION_PREFIX)) return { token: bearer, delivery: 'token' };
    const token = this.readCookie(request);
    return token ? { token, delivery: 'cookie' } : undefined;
  }

  readCookie(request: PasskeyRequest): string | undefined {
    const token = parse(headerOf(request, 'cookie') ?? '')[this.name];
    return token?.startsWith(SESSION_PREFIX) ? token : undefined;
  }

  setCookie(response: PasskeyResponse, token: string, until: number): void {
    const { domain, sameSite } = this.cookie;
    const maxAge = Math.max(0, Math.ceil((until - Date.now()) / 1000));
    const attributes = { httpOnly: true, secure: this.secure, path: '/', domain, sameSite, maxAge };
    addCookie(response, serialize(this.name, token, attributes));
  }

  clearCookie(response: PasskeyResponse): void {
    this.setCookie(response, '', 0);
  }
}
