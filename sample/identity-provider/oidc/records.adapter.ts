import { errors, type Adapter, type AdapterPayload } from 'oidc-provider';
import type { RecordStore } from '../storage/record.store.js';

/** Keeps one kind of oidc-provider's state, such as sessions or codes, in the database. */
export class RecordsAdapter implements Adapter {
  constructor(
    private readonly kind: string,
    private readonly records: RecordStore,
  ) {}

  upsert(id: string, payload: AdapterPayload, expiresIn: number) {
    const { uid, grantId } = payload;
    return this.records.put({ kind: this.kind, id }, payload, expiresIn, { uid, grantId });
  }

  async find(id: string) {
    const found = await this.records.find<AdapterPayload>({ kind: this.kind, id });
    return found ? { ...found.payload, consumed: found.consumedAt ?? undefined } : undefined;
  }

  async findByUid(uid: string) {
    return (await this.records.find<AdapterPayload>({ kind: this.kind, uid }))?.payload;
  }

  findByUserCode(): never {
    throw new Error('The device flow is not enabled.');
  }

  /** oidc-provider reads a code and then consumes it, so two requests at once could both get here. */
  async consume(id: string) {
    const isFirst = await this.records.consume({ kind: this.kind, id });
    if (!isFirst) throw new errors.InvalidGrant('already consumed');
  }

  destroy(id: string) {
    return this.records.remove({ kind: this.kind, id });
  }

  revokeByGrantId(grantId: string) {
    return this.records.remove({ kind: this.kind, grantId });
  }
}
