import { Injectable } from '@nestjs/common';
import { Database } from './database.js';
import { keyOf } from './keys.js';
import { METADATA } from './tables/metadata.table.js';
import type { RowOf } from './tables/table.js';

type Row = RowOf<typeof METADATA>;

/** What the server needs to answer that a blob has not changed. */
export type Validators = NonNullable<Row['validators']>;

export interface Schedule {
  /** When the stored blob was downloaded, if there is one. */
  fetchedAt: number | null;
  nextAttemptAt: number;
}

interface StoredBlob {
  blob: string;
  validators: Validators;
  fetchedAt: number;
}

/** A blob is ASCII, so this fits MySQL's text. */
const PART_LENGTH = 65_000;

const partKeyOf = (sourceKey: string, part = 0) => keyOf('metadata-part', sourceKey, `${part}`);

function rowOf(sourceKey: string, part: number, fields: Partial<Row>): Row {
  const blank = { blob: '', validators: null, fetchedAt: null, nextAttemptAt: null };
  return { partKey: partKeyOf(sourceKey, part), sourceKey, part, ...blank, ...fields };
}

/** Part 0 holds none of the blob, so that the schedule is cheap to read and to change. */
@Injectable()
export class MetadataStore {
  constructor(private readonly db: Database) {}

  async scheduleOf(sourceKey: string): Promise<Schedule | null> {
    const [row] = await this.db.find(METADATA, { partKey: partKeyOf(sourceKey) }, undefined, {
      columns: ['nextAttemptAt', 'fetchedAt'],
    });
    return (row as Schedule | undefined) ?? null;
  }

  async read(sourceKey: string): Promise<StoredBlob | undefined> {
    const rows = await this.db.find(METADATA, { sourceKey }, undefined, { isOneSnapshot: true });
    const parts = rows.toSorted((a, b) => a.part - b.part);
    const { validators, fetchedAt } = parts[0] ?? {};
    if (!fetchedAt) return undefined;
    return {
      blob: parts.map(({ blob }) => blob).join(''),
      validators: validators ?? {},
      fetchedAt,
    };
  }

  /** True for just one of the instances that saw the same schedule. The others wait `until`. */
  async claim(sourceKey: string, seen: Schedule | null, until: number): Promise<boolean> {
    if (!seen) return this.db.insert(METADATA, rowOf(sourceKey, 0, { nextAttemptAt: until }));
    const where = { partKey: partKeyOf(sourceKey), nextAttemptAt: seen.nextAttemptAt };
    return (await this.db.update(METADATA, where, { nextAttemptAt: until })) === 1;
  }

  async postpone(sourceKey: string, until: number): Promise<void> {
    await this.db.update(METADATA, { partKey: partKeyOf(sourceKey) }, { nextAttemptAt: until });
  }

  keep(sourceKey: string, { blob, ...head }: StoredBlob & Schedule): Promise<void> {
    return this.db.transaction(async (tx) => {
      await this.db.delete(METADATA, { sourceKey }, tx);
      // If another instance has just stored its blob, that one stays, and no parts are mixed.
      if (!(await this.db.insert(METADATA, rowOf(sourceKey, 0, head), tx))) return;
      for (let part = 0; part * PART_LENGTH < blob.length; part++) {
        const text = blob.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH);
        await this.db.insert(METADATA, rowOf(sourceKey, part + 1, { blob: text }), tx);
      }
    });
  }
}
