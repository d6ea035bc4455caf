import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { AccountEntity, entraIdOf } from '../accounts/account.entity.js';

/** Entra's users, by `tid` and `oid`. A name is only ever shown. */
@Injectable()
export class EntraAccounts {
  constructor(@InjectRepository(AccountEntity) private readonly rows: Repository<AccountEntity>) {}

  find(tid: string, oid: string): Promise<AccountEntity | null> {
    return this.rows.findOneBy({ entraId: entraIdOf(tid, oid) });
  }

  /** An account that exists keeps its id, and so its keys. */
  async createOrRename(tid: string, oid: string, displayName: string): Promise<AccountEntity> {
    const entraId = entraIdOf(tid, oid);
    await this.rows
      .createQueryBuilder()
      .insert()
      .values({ id: randomUUID(), entraId, displayName })
      .orUpdate(['displayName'], ['entraId'])
      .execute();
    return this.rows.findOneByOrFail({ entraId });
  }

  async remove({ id }: AccountEntity): Promise<void> {
    await this.rows.delete({ id });
  }
}
