import 'reflect-metadata';
import { createECDH, KeyObject, randomBytes, randomUUID, webcrypto } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, Server } from 'node:https';
import { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';
import { decrypt } from 'http_ece';

/** A push service on localhost, with the keys of its subscribers, so that it can read as they would. */
export class PushStandIn {
  private readonly folder = mkdtempSync(join(tmpdir(), 'passkeys-push-'));
  private readonly subscribers = new Map<string, any>();
  private server: Server;
  /** For the sender's NODE_EXTRA_CA_CERTS. */
  readonly certificateFile = join(this.folder, 'certificate.pem');
  origin: string;

  async start(): Promise<void> {
    const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
    const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
    const extensions = [new SubjectAlternativeNameExtension([{ type: 'dns', value: 'localhost' }])];
    const certificate = await X509CertificateGenerator.createSelfSigned(
      { name: 'CN=localhost', keys, signingAlgorithm: algorithm, extensions },
      webcrypto as any,
    );
    const cert = certificate.toString('pem');
    writeFileSync(this.certificateFile, cert);
    const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });

    this.server = createServer({ key, cert }, async (request, response) => {
      const subscriber = this.subscribers.get(request.url);
      subscriber.received.push({ headers: request.headers, body: await buffer(request) });
      response.writeHead(subscriber.status).end();
    });
    await once(this.server.listen(0, 'localhost'), 'listening');
    this.origin = `https://localhost:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server?.close().closeAllConnections();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** `subscription` is what a browser would give the page. `status` is our answer to each message. */
  subscribe(status = 201) {
    const [path, privateKey, authSecret] = [
      `/${randomUUID()}`,
      createECDH('prime256v1'),
      randomBytes(16),
    ];
    const keys = {
      p256dh: privateKey.generateKeys('base64url'),
      auth: authSecret.toString('base64url'),
    };
    const received = [];
    this.subscribers.set(path, { status, received });
    return {
      subscription: { endpoint: this.origin + path, expirationTime: null, keys },
      messages: () =>
        received.map(({ headers, body }) => ({
          headers,
          text: decrypt(body, { version: 'aes128gcm', privateKey, authSecret }).toString(),
        })),
    };
  }
}
