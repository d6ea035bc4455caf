import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { addressOf, deviceOf } from '../events/client.js';
import type { PasskeyActivityType, Whereabouts } from '../model/activity.types.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { AccountStore } from './account.store.js';
import { is } from './conditions.js';
import { Database, type Transaction } from './database.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { ACTIVITY, type ActivityRow } from './tables/activity.table.js';

interface ActivitySettings {
  keepMs: number;
  recordAddresses: boolean;
}

interface Circumstances {
  passkey?: { name: string };
  request?: PasskeyRequest;
  actor?: string;
}

/** The trail of each account. It stores nothing until `PasskeyActivityModule` turns it on. */
@Injectable()
export class ActivityStore {
  private settings?: ActivitySettings;
  private last = { at: 0, count: 0 };

  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
  ) {}

  get isOn(): boolean {
    return this.settings !== undefined;
  }

  turnOn(settings: ActivitySettings): void {
    this.settings = settings;
  }

  /** As much of where a request came from as the app has asked us to store. */
  whereaboutsOf(request: PasskeyRequest | undefined): Whereabouts {
    if (!this.settings || !request) return { device: null, ip: null };
    const ip = this.settings.recordAddresses ? addressOf(request) : null;
    return { device: deviceOf(request), ip };
  }

  /** Pass the transaction of the change, once it holds the account's lock. */
  async record(
    type: PasskeyActivityType,
    owner: Owner,
    { passkey, request, actor }: Circumstances,
    tx?: Transaction,
  ): Promise<void> {
    if (!this.settings) return;
    const at = Date.now();
    const row: ActivityRow = {
      id: this.newId(at),
      ...ownedBy(owner),
      type,
      at,
      passkeyName: passkey?.name ?? null,
      ...this.whereaboutsOf(request),
      keepUntil: at + this.settings.keepMs,
      actor: actor ?? null,
    };
    await this.accounts.addOwned(ACTIVITY, row, tx);
  }

  /** Newest first. */
  async list(owner: Owner, limit: number, before = 'f'): Promise<ActivityRow[]> {
    const now = Date.now();
    const where = { ownerKey: ownerKeyOf(owner), id: is({ below: before }) };
    const newest = { orderBy: ['id'], isDescending: true, limit } as const;
    const rows = await this.db.find(ACTIVITY, where, undefined, newest);
    const since = now - (this.settings?.keepMs ?? 0);
    return rows.filter(({ at, keepUntil }) => at > since && keepUntil > now);
  }

  /** The time, a count that keeps one millisecond's entries in order, and a random part. */
  private newId(at: number): string {
    this.last = { at, count: at === this.last.at ? (this.last.count + 1) % 1000 : 0 };
    const count = String(this.last.count).padStart(3, '0');
    return String(at).padStart(13, '0') + count + randomBytes(4).toString('hex');
  }
}
