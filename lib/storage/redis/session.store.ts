import { HOUR } from '../../model/durations.js';
import { failClosed } from '../../model/store-failure.js';
import type { PasskeyRedisClient } from '../../options/options.types.js';
import { BATCH_SIZE, type NextBatch } from '../batches.js';
import { Deadlines } from '../deadlines.js';
import { newRowId, ownerKeyOf, type Owner } from '../keys.js';
import {
  isAmong,
  type SessionFilter,
  type SessionStore,
  type StoredSession,
} from '../session.store.js';

/** An expired session stays this long, so that its holder hears "expired" and not "unknown". */
const GRACE_MS = HOUR;

/** An entry of a user's index. Its session may have expired. */
interface Entry {
  tokenKey: string;
  session?: StoredSession;
}

const sessionKey = (tokenKey: string) => `passkey:session:${tokenKey}`;
const indexKey = (ownerKey: string) => `passkey:sessions-of:${ownerKey}`;
const keyPrefixOf = (client: object) => String(Object(client).options?.keyPrefix ?? '');
const ttlUntil = (time: number) => String(Math.max(time - Date.now(), 0) + GRACE_MS);

/**
 * One key a session, and an index of them for each user. Every command touches one key, as a cluster
 * needs. The index only frees memory early: whether a session was revoked is read from the database.
 */
export class RedisSessionStore implements SessionStore {
  private readonly deadlines: Deadlines;

  constructor(
    private readonly client: PasskeyRedisClient,
    timeoutMs: number,
  ) {
    // In a cluster, each key may be on another node, and one that answers is enough.
    this.deadlines = new Deadlines(timeoutMs, () =>
      this.sendAtOnce('GET', sessionKey(newRowId()), []),
    );
  }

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

  /** There is no index by id, so an older session than the newest batch cannot be found. */
  async findById(owner: Owner, id: string): ReturnType<SessionStore['findById']> {
    const entries = await this.batchFrom(owner, -BATCH_SIZE);
    const found = entries.find(({ session }) => session?.id === id)?.session;
    return found ?? (entries.length < BATCH_SIZE ? undefined : 'unknown');
  }

  async list(owner: Owner): Promise<StoredSession[]> {
    const entries = await this.batchFrom(owner, -BATCH_SIZE);
    // During a refresh, a session is there under two tokens.
    const byId = new Map(
      entries.flatMap(({ session }) => (session ? [[session.id, session]] : [])),
    );
    return [...byId.values()].toSorted((a, b) => b.authenticatedAt - a.authenticatedAt);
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

  async removeAll(filter: SessionFilter): Promise<NextBatch | undefined> {
    const startedAt = Date.now();
    const ownerKey = ownerKeyOf(filter);
    /** Resolves to the number of entries that it has left. */
    const remove = async (entries: Entry[], upTo = Infinity) => {
      const gone = entries.filter(
        ({ session }) => !session || (isAmong(filter, session) && session.authenticatedAt <= upTo),
      );
      await Promise.all(gone.map(({ tokenKey }) => this.forget(tokenKey, ownerKey)));
      return entries.length - gone.length;
    };
    const newest = await this.batchFrom(filter, -BATCH_SIZE);
    await remove(newest);
    if (newest.length < BATCH_SIZE) return undefined;
    let rank = 0;
    return async () => {
      const entries = await this.batchFrom(filter, rank);
      rank += await remove(entries, startedAt);
      return entries.length === BATCH_SIZE;
    };
  }

  /** The oldest entry has the rank 0, and the newest -1. */
  private async batchFrom(owner: Owner, rank: number): Promise<Entry[]> {
    const ranks = [rank, rank + BATCH_SIZE - 1].map(String);
    const tokenKeys = await this.send<string[]>('ZRANGE', indexKey(ownerKeyOf(owner)), ...ranks);
    return Promise.all(
      tokenKeys.map(async (tokenKey) => ({ tokenKey, ...(await this.find(tokenKey)) })),
    );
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
    return failClosed(() =>
      this.deadlines.within(() => this.sendAtOnce<Reply>(command, key, args)),
    );
  }

  private async sendAtOnce<Reply>(command: string, key: string, args: string[]): Promise<Reply> {
    const { client } = this;
    // Both clients would queue the command until Redis returns.
    const isDown =
      'call' in client ? ['reconnecting', 'close', 'end'].includes(client.status) : !client.isReady;
    if (isDown) throw new Error('Redis is not connected.');
    // The redis package leaves the prefix of a raw command to its caller.
    const reply =
      'call' in client
        ? client.call(...forIoredis(client, command, key, args))
        : client.sendCommand([command, keyPrefixOf(client) + key, ...args]);
    return reply as Promise<Reply>;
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
