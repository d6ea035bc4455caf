import { randomUUID } from 'node:crypto';
import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import request from 'supertest';

export const newUsername = () => `user-${randomUUID()}@example.com`;

/** The header that carries a visitor's cookies. */
export const cookieOf = (visitor) => ({
  cookie: [...visitor.cookies].map((pair) => pair.join('=')).join('; '),
});

/** For `addPasskey`: the key that a password manager makes with no prompt. */
export const UPGRADE = {
  begin: { conditional: true },
  key: { userVerified: false, userPresent: false },
};

/**
 * Someone with a browser: an authenticator, cookies and a bearer token. `settings` are the
 * authenticator's options, and `headers` to send with every request.
 */
export class Visitor {
  authenticator: VirtualAuthenticator;
  username = newUsername();
  headers: Record<string, string>;
  cookies = new Map<string, string>();
  token: string;
  user;
  passkey;

  constructor(
    public url: string,
    { headers = {}, ...authenticator }: any = {},
  ) {
    this.headers = headers;
    this.authenticator = new VirtualAuthenticator(authenticator);
  }

  /** The same person and keys, in another browser, perhaps at another instance. */
  elsewhere(url = this.url) {
    const { authenticator, username, user, passkey, headers } = this;
    return Object.assign(new Visitor(url, { headers }), { authenticator, username, user, passkey });
  }

  /** A path that starts with a slash is the app's own. Any other is under `/passkeys/`. */
  async send(method, path, body?, headers = {}) {
    const { cookie } = cookieOf(this);
    const response = await request(this.url)
      [method](path.startsWith('/') ? path : `/passkeys/${path}`)
      .set({
        ...(cookie && { cookie }),
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...this.headers,
        ...headers,
      })
      .send(body);
    for (const line of response.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    this.token = response.body?.session?.token ?? response.body?.accessToken ?? this.token;
    if (response.body?.user && response.body.passkey) {
      this.user = response.body.user;
      this.passkey = response.body.passkey;
    }
    return response;
  }

  get = (path, headers?) => this.send('get', path, undefined, headers);
  post = (path, body: any = {}, headers?) => this.send('post', path, body, headers);
  patch = (path, body, headers?) => this.send('patch', path, body, headers);
  delete = (path, headers?) => this.send('delete', path, undefined, headers);

  /** Begins the ceremony of `route` and has the authenticator answer: the body that finishes it. */
  async answer(route, begin = {}, key = {}, headers?) {
    const { status, body } = await this.post(`${route}/challenge`, begin, headers);
    if (status >= 300) throw new Error(`${route}/challenge: ${status} ${JSON.stringify(body)}`);
    const { ceremony, publicKey } = body;
    const credential: any = publicKey.rp
      ? this.authenticator.create(publicKey, key)
      : this.authenticator.get(publicKey, key);
    return { ceremony, credential };
  }

  /** Both requests. `begin` and `finish` add to their bodies, and `key` steers the authenticator. */
  async ceremony(route, { begin = {}, key = {}, finish = {}, headers = undefined } = {}) {
    return this.post(route, { ...(await this.answer(route, begin, key, headers)), ...finish });
  }

  signUp = ({ begin = {}, ...rest }: any = {}) =>
    this.ceremony('register', { begin: { username: this.username, ...begin }, ...rest });
  signIn = (steps?) => this.ceremony('authenticate', steps);
  addPasskey = (steps?) => this.ceremony('credentials', steps);
  enroll = (token, steps?) => this.ceremony('enroll', { begin: { token }, ...steps });
  secondFactor = (token, steps?) => this.ceremony('second-factor', { begin: { token }, ...steps });

  /** The header that proves a fresh reauthentication. */
  async reauthenticate(steps?) {
    const { status, body } = await this.ceremony('reauthenticate', steps);
    if (status !== 200) throw new Error(`reauthenticate: ${status} ${JSON.stringify(body)}`);
    return { 'passkey-reauthentication': body.token };
  }

  async isSignedIn() {
    return (await this.get('/notes')).status === 200;
  }
}

/** For `expect(outcome(response)).toBe('401 session_required')`, or `'200'`. */
export const outcome = ({ status, body }) => [status, body?.errorCode].filter(Boolean).join(' ');

/** How often each outcome occurred among requests that ran at once. */
export async function tally(requests) {
  const counts = {};
  for (const result of (await Promise.all(requests)).map(outcome))
    counts[result] = (counts[result] ?? 0) + 1;
  return counts;
}

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));
