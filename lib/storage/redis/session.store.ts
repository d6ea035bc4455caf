import { HOUR } from '../../model/durations.js';
import { failClosed, withDeadline } from '../../model/store-failure.js';
import type { PasskeyRedisClient } from '../../options/options.types.js';
import { ownerKeyOf, type Owner } from '../keys.js';
import type { SessionFilter, SessionStore, StoredSession } from '../session.store.js';

/** An expired session stays this long, so that its holder hears "expired" and not "unknown". */
const GRACE_MS = HOUR;

const sessionKey = (tokenKey: string) => `passkey:session:${tokenKey}`;
const indexKey = (ownerKey: string) => `passkey:sessions-of:${ownerKey}`;
const keyPrefixOf = (client: object) => String(Object(client).options?.keyPrefix ?? '');
const ttlUntil = (time: number) => String(Math.max(time - Date.now(), 0) + GRACE_MS);

/**
 * One key a session, and an index of them for each user. Every command touches one key, as a cluster
 * needs. The index only frees memory early: whether a session was revoked is read from the database.
 */
export class RedisSessionStore implements SessionStore {
  constructor(
    private readonly client: PasskeyRedisClient,
    private readonly timeoutMs: number,
  ) {}

  async add(session: StoredSession): Promise<void> {
    const index = indexKey(session.ownerKey);
    await Promise.all([
      this.write(session),
      this.send('ZREMRANGEBYSCORE', index, '-inf', String(Date.now() - GRACE_MS)),
      this.send('ZADD', index, String(session.finalExpiresAt), session.tokenKey),
    ]);
    const [, latest] = await this.send<string[]>('ZRANGE', index, '-1', '-1', 'WITHSCORES').then(
      (reply) => reply.flat(),
    );
    await this.send('PEXPIRE', index, ttlUntil(Number(latest ?? 0)));
  }

  async find(tokenKey: string): ReturnType<SessionStore['find']> {
    const json = await this.send<string | null>('GET', sessionKey(tokenKey));
    if (json === null) return undefined;
    // Format 1 wrote none of these.
    return { session: { lastSeenAt: null, device: null, ip: null, ...JSON.parse(json) } };
  }

  async list(owner: Owner): Promise<StoredSession[]> {
    const tokenKeys = await this.send<string[]>('ZRANGE', indexKey(ownerKeyOf(owner)), '0', '-1');
    const found = await Promise.all(tokenKeys.map((tokenKey) => this.find(tokenKey)));
    // During a refresh, a session is there under two tokens.
    const byId = new Map(found.flatMap((one) => (one ? [[one.session.id, one.session]] : [])));
    return [...byId.values()];
  }

  async replace(tokenKey: string, next: StoredSession): Promise<boolean> {
    if (tokenKey === next.tokenKey) return (await this.write(next, 'XX')) !== null;
    // The new one first, so that a Redis that refuses the write leaves the old token working.
    await this.add(next);
    // Only one DEL finds the key, so only one refresh wins.
    if (await this.forget(tokenKey, next.ownerKey)) return true;
    await this.forget(next.tokenKey, next.ownerKey);
    return false;
  }

  async remove(tokenKey: string): Promise<void> {
    const found = await this.find(tokenKey);
    if (found) await this.forget(tokenKey, found.session.ownerKey);
  }

  /** A refresh may have moved it to a new key meanwhile. That one is refused by the database. */
  async removeOne({ tokenKey, ownerKey }: StoredSession): Promise<void> {
    await this.forget(tokenKey, ownerKey);
  }

  async removeAll({ passkeyId, exceptId, ...owner }: SessionFilter): Promise<void> {
    const ownerKey = ownerKeyOf(owner);
    for (const tokenKey of await this.send<string[]>('ZRANGE', indexKey(ownerKey), '0', '-1')) {
      const session = (await this.find(tokenKey))?.session;
      const isSpared =
        session &&
        (session.id === exceptId || (passkeyId ?? session.passkeyId) !== session.passkeyId);
      if (!isSpared) await this.forget(tokenKey, ownerKey);
    }
  }

  private write(session: StoredSession, ...flags: string[]): Promise<unknown> {
    const expiry = ['PX', ttlUntil(session.expiresAt)];
    return this.send(
      'SET',
      sessionKey(session.tokenKey),
      JSON.stringify(session),
      ...expiry,
      ...flags,
    );
  }

  private async forget(tokenKey: string, ownerKey: string): Promise<boolean> {
    const [deleted] = await Promise.all([
      this.send<number>('DEL', sessionKey(tokenKey)),
      this.send('ZREM', indexKey(ownerKey), tokenKey),
    ]);
    return Number(deleted) === 1;
  }

  private send<Reply>(command: string, key: string, ...args: string[]): Promise<Reply> {
    const { client } = this;
    return failClosed(() => {
      // Both clients would queue the command until Redis returns.
      const isDown =
        'call' in client
          ? ['reconnecting', 'close', 'end'].includes(client.status)
          : !client.isReady;
      if (isDown) throw new Error('Redis is not connected.');
      // The redis package leaves the prefix of a raw command to its caller.
      const reply =
        'call' in client
          ? client.call(...forIoredis(client, command, key, args))
          : client.sendCommand([command, keyPrefixOf(client) + key, ...args]);
      return withDeadline(reply as Promise<Reply>, this.timeoutMs);
    });
  }
}

function forIoredis(
  client: object,
  command: string,
  key: string,
  args: string[],
): [name: string, ...args: string[]] {
  const { scaleReads = 'master' } = Object(client).options ?? {};
  // ioredis 5 finds the key, for its prefix and its cluster slot, only under a lower-case name.
  if (scaleReads === 'master') return [command.toLowerCase(), key, ...args];
  // A replica that lags would still have a session that has signed out. Scripts go to the primary.
  return [
    'eval',
    'return redis.call(ARGV[1], KEYS[1], unpack(ARGV, 2))',
    '1',
    key,
    command,
    ...args,
  ];
}
