import { errors, type Adapter, type AdapterPayload } from 'oidc-provider';
import type { RecordStore } from '../storage/record.store.js';

/**
 * Apps poll for these, and must hear `expired_token` rather than "not found". So their records
 * outlast them. oidc-provider reads the real expiry from the payload.
 */
const POLLED_KINDS = ['DeviceCode', 'BackchannelAuthenticationRequest'];
export const KEEP_EXPIRED_SECONDS = 60 * 60;

/** Keeps one kind of oidc-provider's state, such as sessions or codes, in the database. */
export class RecordsAdapter implements Adapter {
  constructor(
    private readonly kind: string,
    private readonly records: RecordStore,
  ) {}

  upsert(id: string, payload: AdapterPayload, expiresIn: number) {
    const keepFor = expiresIn + (POLLED_KINDS.includes(this.kind) ? KEEP_EXPIRED_SECONDS : 0);
    const lookups = { uid: payload.uid ?? payload.userCode, grantId: payload.grantId };
    return this.records.put({ kind: this.kind, id }, payload, keepFor, lookups);
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const found = await this.records.find<AdapterPayload>({ kind: this.kind, id });
    return found ? { ...found.payload, consumed: found.consumedAt ?? undefined } : undefined;
  }

  async findByUid(uid: string) {
    return (await this.records.find<AdapterPayload>({ kind: this.kind, uid }))?.payload;
  }

  findByUserCode(userCode: string) {
    return this.findByUid(userCode);
  }

  /** oidc-provider reads a code and then consumes it, so two requests at once could both get here. */
  async consume(id: string) {
    const isFirst = await this.records.consume({ kind: this.kind, id });
    if (!isFirst) throw new errors.InvalidGrant('already consumed');
  }

  // When a denied code is polled again, oidc-provider calls these two to revoke a grant that never
  // existed. A delete with no ID must not reach the database.

  async destroy(id?: string) {
    if (id) await this.records.remove({ kind: this.kind, id });
  }

  async revokeByGrantId(grantId?: string) {
    if (grantId) await this.records.remove({ kind: this.kind, grantId });
  }
}
