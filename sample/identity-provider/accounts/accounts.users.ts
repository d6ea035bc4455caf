import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { PasskeyUsers, type PasskeyNewUser } from 'nestjs-passkeys';
import { Repository, type EntityManager } from 'typeorm';
import { AccountEntity } from './account.entity.js';

const fold = (username: string) => username.toLowerCase().normalize('NFC');

/** The users port, over both kinds of account. */
@Injectable()
export class Accounts extends PasskeyUsers<AccountEntity> {
  constructor(@InjectRepository(AccountEntity) private readonly rows: Repository<AccountEntity>) {
    super();
  }

  findById(id: string) {
    return this.rows.findOneBy({ id });
  }

  findByUsername(username: string) {
    return this.rows.findOneBy({ username: fold(username) });
  }

  describe({ id, username, displayName }: AccountEntity) {
    return { id, username: username ?? displayName, displayName };
  }

  override async create({ username, displayName }: PasskeyNewUser, manager: EntityManager) {
    const account = { id: randomUUID(), username: fold(username), entraId: null, displayName };
    await manager.insert(AccountEntity, account);
    return account;
  }

  /** An Entra user's key only ever adds to Entra's own first factor. It signs nobody in here. */
  override canSignIn({ entraId }: AccountEntity, { method = '' }) {
    const methods = entraId ? ['enrollment', 'second-factor'] : ['registration', 'passkey'];
    return methods.includes(method);
  }
}
