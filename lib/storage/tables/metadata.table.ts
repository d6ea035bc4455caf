import { bigint, json, nullable, primary, text, varchar, type Table } from './table.js';

/**
 * The last good metadata blob of each source. A blob is megabytes long and MySQL's text holds
 * 64 kB, so it is cut into numbered parts. Part 0 also says when and how to ask the source again.
 */
export const METADATA = {
  name: 'passkey_metadata',
  since: 2,
  columns: {
    partKey: primary(64),
    sourceKey: varchar(64),
    part: bigint,
    blob: text,
    validators: nullable(json<{ etag?: string; lastModified?: string }>()),
    fetchedAt: nullable(bigint),
    nextAttemptAt: nullable(bigint),
  },
  indexes: [{ columns: ['sourceKey'] }],
} satisfies Table;
