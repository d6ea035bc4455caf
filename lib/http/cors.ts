import { Injectable } from '@nestjs/common';
import { MountedRoutes } from '../host/mounted-routes.js';
import { headerOf } from '../input/headers.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { Settings } from '../options/settings.js';
import { isFromCaller, wasFinishedByCaller } from './cross-origin.js';
import { addToList, EXPOSED_HEADERS, setHeader, type HeaderHolder } from './headers.js';
import { RelyingParties } from './relying-parties.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** Who sent a request to a route of ours: a page of `origin`, of `callerOrigins`, or neither. */
const pages = new WeakMap<PasskeyRequest, 'own' | 'caller' | 'other'>();

/** Whether a request has an `Origin` and is for a route of ours, so that `Cors` decides its headers. */
export const isUnderOurCors = (request: PasskeyRequest): boolean => pages.has(request);

/** CORS on our routes, for `origin` and `callerOrigins`. Any other origin is left to the app. */
@Injectable()
export class Cors {
  constructor(
    private readonly settings: Settings,
    private readonly routes: MountedRoutes,
    private readonly relyingParties: RelyingParties,
  ) {}

  get hasCallers(): boolean {
    return this.settings.callerOrigins.length > 0;
  }

  isOurPreflight(request: PasskeyRequest): boolean {
    if (request.method !== 'OPTIONS' || !request.headers.origin) return false;
    return this.routes.has(headerOf(request, 'access-control-request-method'), request.url);
  }

  /** Sets the headers that allow a preflight. False if it is the app's to answer. */
  async allowPreflight(request: PasskeyRequest, response: HeaderHolder): Promise<boolean> {
    if (this.identify(request, await this.relyingParties.peekOrigins(request)) === 'other')
      return false;
    this.apply(request, response);
    const headers = headerOf(request, 'access-control-request-headers');
    if (headers) setHeader(response, 'Access-Control-Allow-Headers', headers);
    // A browser remembers these for the URL, where another method may be a route of the app's.
    const served = METHODS.filter((method) => this.routes.has(method, request.url));
    setHeader(response, 'Access-Control-Allow-Methods', served.join(', '));
    setHeader(response, 'Access-Control-Max-Age', '600');
    return true;
  }

  /**
   * Looks at any request by its URL, so that a refusal by the app's middleware can be read too. A
   * tenant's origins are not known yet. False if `apply` will have nothing to do.
   */
  notice(request: PasskeyRequest): boolean {
    if (!request.headers.origin) return false;
    if (!pages.has(request) && this.routes.has(request.method, request.url)) {
      const { relyingParty } = this.settings;
      this.identify(request, typeof relyingParty === 'function' ? [] : relyingParty.origins);
    }
    return pages.has(request) || isFromCaller(request, this.settings);
  }

  /** For a request that has reached a route of ours. */
  async allow(request: PasskeyRequest, response: HeaderHolder): Promise<void> {
    // A browser needs no CORS for its own origin, so the app's `relyingParty` is spared a call.
    if (!request.headers.origin || request.headers['sec-fetch-site'] === 'same-origin') return;
    this.identify(request, await this.relyingParties.peekOrigins(request));
    this.apply(request, response);
  }

  /** Replaces what the app's CORS has said. Call it again just before the headers are sent. */
  apply(request: PasskeyRequest, response: HeaderHolder): void {
    const page = pages.get(request) ?? 'other';
    // The app's sessions port or middleware may set a cookie, whatever the delivery.
    if (page === 'caller' || wasFinishedByCaller(request)) removeHeader(response, 'Set-Cookie');
    if (page === 'other') return;
    setHeader(response, 'Access-Control-Allow-Origin', headerOf(request, 'origin')!);
    if (page === 'own') setHeader(response, 'Access-Control-Allow-Credentials', 'true');
    else removeHeader(response, 'Access-Control-Allow-Credentials');
    addToList(response, 'Access-Control-Expose-Headers', EXPOSED_HEADERS);
    addToList(response, 'Vary', ['Origin']);
  }

  private identify(request: PasskeyRequest, origins: readonly string[]) {
    const foreign = isFromCaller(request, this.settings) ? 'caller' : 'other';
    const page = origins.includes(headerOf(request, 'origin')!) ? 'own' : foreign;
    pages.set(request, page);
    return page;
  }
}

/** Fastify's reply and the response beneath it each hold headers. */
function removeHeader(response: HeaderHolder, name: string): void {
  response.removeHeader?.(name);
  response.raw?.removeHeader(name);
}
