import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { IsNull, LessThanOrEqual, MoreThan, Repository } from 'typeorm';
import { RecordEntity } from './record.entity.js';

export const nowInSeconds = () => Math.floor(Date.now() / 1000);

type Key = { kind: string; id: string };
type Lookups = { uid?: string; grantId?: string };

/** Expiring records. Each decision is one statement, so that of two requests only one can win. */
@Injectable()
export class RecordStore {
  constructor(@InjectRepository(RecordEntity) private readonly rows: Repository<RecordEntity>) {}

  /** Writing a record again does not undo its consumption. */
  async put(key: Key, payload: object, ttlSeconds: number, lookups: Lookups = {}): Promise<void> {
    const now = nowInSeconds();
    const { uid = null, grantId = null } = lookups;
    await this.rows.delete({ expiresAt: LessThanOrEqual(now) });
    await this.rows.upsert(
      { ...key, payload: JSON.stringify(payload), uid, grantId, expiresAt: now + ttlSeconds },
      ['kind', 'id'],
    );
  }

  async find<Payload>(key: Key | { kind: string; uid: string }) {
    const row = await this.rows.findOneBy({ ...key, expiresAt: MoreThan(nowInSeconds()) });
    return row && { payload: JSON.parse(row.payload) as Payload, consumedAt: row.consumedAt };
  }

  /** True for the first caller only. */
  async consume(key: Key): Promise<boolean> {
    const unused = { ...key, consumedAt: IsNull() };
    return (await this.rows.update(unused, { consumedAt: nowInSeconds() })).affected === 1;
  }

  async remove(key: Key | { kind: string; grantId: string }): Promise<void> {
    await this.rows.delete(key);
  }
}
