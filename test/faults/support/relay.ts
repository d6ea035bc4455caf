import { once } from 'node:events';
import { AddressInfo, connect, createServer, Socket } from 'node:net';
import { StoreServer } from './store-server.js';

/** One connection through the relay. */
class Link {
  isSilent = false;

  constructor(
    readonly client: Socket,
    readonly server: Socket,
  ) {}

  cut() {
    this.client.destroy();
    this.server.destroy();
  }

  /** As after a failover: the server has forgotten the connection, and the client is never told. */
  silence() {
    this.isSilent = true;
    this.server.destroy();
  }
}

/** The network between an instance and the test's own database, which a test can break at a chosen statement. */
export function useRelay(target: Pick<StoreServer, 'type' | 'url' | 'port'>) {
  const links = new Set<Link>();
  let trap: { pattern: Pick<RegExp, 'test'>; spring(caught): void };
  let port: number;

  const listener = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const server = connect({ port: port ?? target.port, host: '127.0.0.1', noDelay: true });
    const link = new Link(client, server);
    links.add(link);
    server.on('data', (chunk) => link.isSilent || client.write(chunk));
    client.on('data', (chunk) => {
      const forward = () => link.isSilent || server.write(chunk);
      if (!trap?.pattern.test(chunk.toString('latin1'))) return forward();
      trap.spring({ link, forward });
      trap = undefined;
    });
    for (const socket of [client, server]) {
      for (const event of ['end', 'error']) socket.on(event, () => link.isSilent || link.cut());
    }
  });
  beforeAll(() => once(listener.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => {
    for (const link of links) link.cut();
    listener.close();
  });

  return {
    type: target.type,
    get url() {
      return Object.assign(new URL(target.url), { port: (listener.address() as AddressInfo).port })
        .href;
    },
    /** Keeps the next statement that matches from the database, until `forward()`. */
    hold: (pattern: Pick<RegExp, 'test'>) =>
      new Promise<{ link: Link; forward(): void }>((spring) => (trap = { pattern, spring })),
    /** As when a host's name moves: only new connections go to the other server. */
    pointAt: (server: StoreServer) => void (port = server.port),
    silenceAll: () => links.forEach((link) => link.silence()),
    cutSilent: () => links.forEach((link) => link.isSilent && link.cut()),
  };
}

/** By this statement a sign-up has written its user, and not yet its passkey. */
export const MID_SIGN_UP = /INSERT INTO .passkey_credential/;
