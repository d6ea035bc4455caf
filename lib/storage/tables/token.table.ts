import { bigint, json, owned, primary, varchar, type RowOf, type Table } from './table.js';

/** The last two are of format 3. An earlier release cannot find such a token, and so never accepts one. */
export type TokenPurpose =
  'reauthentication' | 'second-factor' | 'enrollment' | 'mailed-recovery' | 'new-address';

/** A one-use token. */
export const TOKENS = {
  name: 'passkey_token',
  since: 1,
  columns: {
    tokenKey: primary(64),
    ...owned,
    purpose: varchar<TokenPurpose>(32),
    /** What the server decided when it issued the token. */
    terms: json<object>(),
    expiresAt: bigint,
  },
  indexes: [{ columns: ['ownerKey'] }, { columns: ['expiresAt'] }],
  sweptBy: 'expiresAt',
} satisfies Table;

export type TokenRow = RowOf<typeof TOKENS>;
