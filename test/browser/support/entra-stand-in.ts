import { generateKeyPairSync, randomUUID, sign, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { JwtService } from '@nestjs/jwt';

// Not jose, which the provider uses: a mistake made on both sides would go unseen.
const jwt = new JwtService();

export const newSigningKey = () => ({
  kid: randomUUID(),
  ...generateKeyPairSync('rsa', { modulusLength: 2048 }),
});

export const claimsAsking = (acr: string[], amr = ['face', 'fido', 'hwk', 'otp', 'sms']) =>
  JSON.stringify({
    id_token: { acr: { essential: true, values: acr }, amr: { essential: true, values: amr } },
  });

export const base64url = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');

const escape = (value: string) => value.replace(/[&"]/g, (found) => `&#${found.charCodeAt(0)};`);

/**
 * Entra's side of the external authentication method profile, as Microsoft's provider reference has
 * it. It is on 127.0.0.1, so that to a browser it is another site than a provider on localhost.
 */
export class EntraStandIn {
  readonly appId = randomUUID();
  readonly clientId = 'entra-client';
  /** The provider serves both. */
  readonly tenantIds = [randomUUID(), randomUUID()];
  /** All are published, and the first signs. */
  keys = [newSigningKey()];
  isDown = false;
  /** The forms that browsers have posted to it, with their paths. */
  readonly received: Record<string, string>[] = [];
  url: string;
  /** The provider's issuer. */
  provider: string;

  private readonly pages = new Map<string, string>();
  private readonly server = createServer(async (request, response) => {
    if (request.method === 'POST') {
      const form = Object.fromEntries(new URLSearchParams(await text(request)));
      this.received.push({ path: request.url, ...form });
      // On to the user's app, at another origin.
      response.writeHead(303, { Location: this.appUrl }).end();
    } else if (request.url.startsWith('/common/')) {
      response.writeHead(this.isDown ? 503 : 200, { 'Content-Type': 'application/json' });
      response.end(JSON.stringify(this.isDown ? {} : this.documents[request.url]));
    } else {
      response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' });
      response.end(this.pages.get(request.url) ?? 'The app');
    }
  });

  async start(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  get appUrl() {
    return `${this.url.replace('127.0.0.1', 'localhost')}/app`;
  }

  get redirectUri() {
    return `${this.url}/common/federation/externalauthprovider`;
  }

  /** The provider's settings for it. */
  get env() {
    return {
      ENTRA_AUTHORITY: this.url,
      ENTRA_APP_ID: this.appId,
      ENTRA_CLIENT_ID: this.clientId,
      ENTRA_TENANT_IDS: this.tenantIds.join(', '),
    };
  }

  issuerOf = (tenantId: string) => `${this.url}/${tenantId}/v2.0`;

  newUser(name = `${randomUUID()}@example.com`) {
    return { tid: this.tenantIds[0], oid: randomUUID(), sub: randomUUID(), name };
  }

  /** Already expired, as Entra's are. A claim that is set to `undefined` is left out. */
  hint({ name, ...user }, claims: any = {}, { kid, privateKey }: any = this.keys[0]): string {
    const iat = claims.iat ?? Math.floor(Date.now() / 1000);
    const payload = {
      ver: '2.0',
      iss: this.issuerOf(user.tid),
      aud: this.appId,
      uti: randomUUID(),
      iat,
      nbf: iat,
      exp: iat - 1,
      name,
      preferred_username: name,
      ...user,
      ...claims,
    };
    const content = `${base64url({ typ: 'JWT', alg: 'RS256', kid })}.${base64url(payload)}`;
    return `${content}.${sign('sha256', Buffer.from(content), privateKey).toString('base64url')}`;
  }

  request(user, fields = {}): Record<string, string> {
    return {
      scope: 'openid',
      response_type: 'id_token',
      response_mode: 'form_post',
      client_id: this.clientId,
      redirect_uri: this.redirectUri,
      nonce: randomUUID(),
      state: randomUUID(),
      id_token_hint: this.hint(user),
      claims: claimsAsking(['possessionorinherence']),
      'client-request-id': randomUUID(),
      ...fields,
    };
  }

  /** The URL of a page that has the browser post `request` to the provider. */
  async pageFor(request: Record<string, string>): Promise<string> {
    const { authorization_endpoint } = await this.discover();
    const inputs = Object.entries(request).map(
      ([name, value]) => `<input type="hidden" name="${name}" value="${escape(value)}">`,
    );
    const path = `/${randomUUID()}`;
    const form = `<form method="post" action="${authorization_endpoint}">${inputs.join('')}</form>`;
    this.pages.set(path, `${form}<script>document.forms[0].submit()</script>`);
    return this.url + path;
  }

  async discover(): Promise<any> {
    return (await fetch(`${this.provider}/.well-known/openid-configuration`)).json();
  }

  async providerKeys(): Promise<any[]> {
    return ((await (await fetch((await this.discover()).jwks_uri)).json()) as any).keys;
  }

  /** The claims of an ID token that the certificate in `x5c` verifies. `cached` is an earlier JWKS. */
  async verify(idToken: string, cached?: any[]) {
    const { kid } = jwt.decode(idToken, { complete: true }).header;
    const { x5c } = (cached ?? (await this.providerKeys())).find((key) => key.kid === kid);
    return jwt.verify(idToken, {
      publicKey: new X509Certificate(Buffer.from(x5c[0], 'base64')).toString(),
      algorithms: ['RS256'],
      issuer: this.provider,
      audience: this.clientId,
    });
  }

  private get documents() {
    const keys = this.keys.map(({ kid, publicKey }) => ({
      ...publicKey.export({ format: 'jwk' }),
      use: 'sig',
      kid,
    }));
    return {
      '/common/v2.0/.well-known/openid-configuration': {
        issuer: this.issuerOf('{tenantid}'),
        jwks_uri: `${this.url}/common/discovery/v2.0/keys`,
      },
      '/common/discovery/v2.0/keys': { keys },
    };
  }
}
