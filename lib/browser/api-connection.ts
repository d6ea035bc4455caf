import type { PasskeyClientOptions } from './client.types.js';
import { PasskeyError } from './passkey.error.js';
import { sendSignals } from './send-signals.js';
import type { PasskeyApproval, PasskeySignals } from './wire.types.js';

/** @public to the entry of the served client.js, which sets this to its own folder. */
export const defaults = { baseUrl: '/passkeys' };

export type ExtraHeaders = Record<string, string>;

export interface Refusal {
  errorCode?: string;
  message?: unknown;
  signals?: PasskeySignals;
  approval?: PasskeyApproval;
}

export interface CallOptions {
  body?: object;
  headers?: ExtraHeaders;
  signal?: AbortSignal;
}

/** HTTP to one server, with the session and the app's headers. */
export class ApiConnection {
  /** The session's token under `delivery: 'token'`. */
  token?: string;
  readonly #baseUrl: string;

  constructor(readonly options: PasskeyClientOptions) {
    this.#baseUrl = (options.baseUrl ?? defaults.baseUrl).replace(/\/*$/, '/');
  }

  /** Whether `url` may be trusted with the user's tokens. */
  owns(url: string): boolean {
    const originOf = (address: string) => new URL(address, globalThis.document?.baseURI).origin;
    return originOf(url) === originOf(this.#baseUrl);
  }

  async send(url: string, init: RequestInit, extra?: ExtraHeaders): Promise<Response> {
    const { delivery, headers: configured, fetch: send = fetch } = this.options;
    const headers = new Headers();
    const set = (values?: HeadersInit) =>
      new Headers(values).forEach((value, name) => headers.set(name, value));
    const owned = this.owns(url);
    if (owned) {
      if (this.token) set({ Authorization: `Bearer ${this.token}` });
      set(typeof configured === 'function' ? await configured() : configured);
    }
    set(init.headers);
    set(extra);
    const credentials = owned && delivery !== 'token' ? 'include' : 'same-origin';
    try {
      return await send(url, { credentials, ...init, headers });
    } catch (cause) {
      throw new PasskeyError(init.signal?.aborted ? 'cancelled' : 'network', { cause });
    }
  }

  /** Calls one of the module's routes, and gives its JSON or throws its error. */
  async call<T>(method: string, path: string, { body, headers, signal }: CallOptions = {}) {
    const response = await this.send(
      this.#urlOf(path),
      {
        method,
        signal,
        body: JSON.stringify(body),
        headers: body && { 'Content-Type': 'application/json' },
      },
      headers,
    );
    const { ok, status } = response;
    const answer: unknown = status === 204 ? {} : await response.json().catch(() => null);
    if (ok && answer) return answer as T;

    const { errorCode, message, signals } = (answer ?? {}) as Refusal;
    await sendSignals(signals);
    throw new PasskeyError(errorCode ?? 'unexpected_response', {
      status,
      message: typeof message === 'string' ? message : undefined,
    });
  }

  #urlOf(path: string): string {
    const own = path === 'authenticate' && this.options.signInUrl;
    return (typeof own === 'function' ? own() : own) || this.#baseUrl + path;
  }
}
