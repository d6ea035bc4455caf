// After a switchover the former primary may stay up, read-only, and a pool keeps its connections for
// good. Not every pool is in our reach, so the server is asked to end the connection that asks.
import { SECOND } from '../../model/durations.js';
import type { PasskeyDatabase } from './database.port.js';
import { isReadOnly } from './driver-errors.js';

/** Each SELECT also asks this, since a guard would otherwise go on reading from a stale server. */
export const IS_READ_ONLY = {
  postgres: "current_setting('transaction_read_only')",
  // The second is Aurora's.
  mysql: '(@@read_only <> 0 OR @@innodb_read_only <> 0)',
  sqlite: '0',
};

/** They leave a writable connection alone, as the pool may pick any. MySQL knows no connection 0. */
const CLOSE_IF_READ_ONLY = {
  postgres: `SELECT pg_terminate_backend(pg_backend_pid()) WHERE ${IS_READ_ONLY.postgres} = 'on'`,
  mysql: `KILL IF(${IS_READ_ONLY.mysql}, CONNECTION_ID(), 0)`,
};

/** More than a usual pool has. While new connections are read-only too, it is one a second. */
const CLOSINGS_PER_SECOND = 16;

/** `undefined` if the result does not say. */
function saysReadOnly(result: unknown): boolean | undefined {
  if (typeof result === 'number') return false;
  const flag = Array.isArray(result) ? result[0]?.readonly : undefined;
  return flag === undefined ? undefined : ['on', '1', 'true'].includes(String(flag));
}

export class ReadOnlyConnections {
  private second = { endsAt: 0, closings: 0 };
  private seemsAllReadOnly = false;

  constructor(
    private readonly port: PasskeyDatabase,
    private readonly timeoutMs: number,
  ) {}

  /**
   * Sends a lone statement or a whole transaction again, until it meets a writable connection. If there
   * is none, a write fails and a read stands: nothing can be revoked then.
   */
  async avoid<T>(send: () => Promise<T>): Promise<T> {
    for (let tries = 0; ; tries++) {
      try {
        const result = await send();
        const wasReadOnly = saysReadOnly(result);
        if (wasReadOnly === false) this.seemsAllReadOnly = false;
        if (!(wasReadOnly && (await this.closeOne(tries)))) return result;
      } catch (error) {
        if (!(isReadOnly(error) && (await this.closeOne(tries)))) throw error;
      }
    }
  }

  /** False if there have been enough tries for this call, or for this second. */
  private async closeOne(tries: number): Promise<boolean> {
    const { dialect } = this.port;
    const now = performance.now();
    if (now > this.second.endsAt) this.second = { endsAt: now + SECOND, closings: 0 };
    const most = this.seemsAllReadOnly ? 1 : CLOSINGS_PER_SECOND;
    if (dialect === 'sqlite' || Math.max(tries, this.second.closings++) >= most) {
      this.seemsAllReadOnly = true;
      return false;
    }
    const send = (sql: string, returnsRows: boolean) =>
      this.port.run({ sql, parameters: [], returnsRows, timeoutMs: this.timeoutMs });
    // It fails if it works. A pool may then lend the connection once more, before it sees it close.
    await send(CLOSE_IF_READ_ONLY[dialect], false)
      .catch(() => send('SELECT 1', true))
      .catch(() => undefined);
    return true;
  }
}
