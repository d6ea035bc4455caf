import type { PasskeyActivityType } from '../../model/activity.types.js';
import {
  addedIn,
  bigint,
  nullable,
  owned,
  primary,
  varchar,
  type RowOf,
  type Table,
} from './table.js';

/** One thing that happened to an account. Empty without `PasskeyActivityModule`. */
export const ACTIVITY = {
  name: 'passkey_activity',
  since: 2,
  columns: {
    /** Begins with the time, so that it orders a user's entries. */
    id: primary(24),
    ...owned,
    type: varchar<PasskeyActivityType>(64),
    at: bigint,
    passkeyName: nullable(varchar(255)),
    device: nullable(varchar(64)),
    ip: nullable(varchar(64)),
    keepUntil: bigint,
    /** Who acted, if the app's call said so. */
    actor: addedIn(3, varchar(255)),
  },
  indexes: [{ columns: ['ownerKey', 'id'] }, { columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;

export type ActivityRow = RowOf<typeof ACTIVITY>;
