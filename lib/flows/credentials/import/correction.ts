import type { Credential, NewCredential } from '../../../storage/credential.store.js';
import type { AccountRow } from '../../../storage/tables/account.table.js';
import type { ImportDto } from './import.dto.js';

/**
 * What a second import of a key changes. A wrong handle, flag or counter locks a key out, so it can
 * be corrected until the key has signed here. A key that was made here is never changed.
 */
export function correctionOf(
  stored: Credential,
  account: AccountRow,
  row: ImportDto,
  key: NewCredential,
): Partial<Credential> {
  const wasMadeHere = stored.userHandle === account.userHandle || stored.attestation !== null;
  if (wasMadeHere) return {};
  const flags = flagsOf(stored, row, key);
  // The first use here sets both of these, and an import never stores both.
  if (stored.rpId !== null && stored.lastUsedAt !== null)
    return wereFlagsGuessed(stored) && stored.lastUsedAt === key.lastUsedAt ? flags : {};

  const wanted: Partial<Credential> = {
    // To leave a handle out is the way to say that it was wrong. Other fields stay if left out.
    userHandle: key.userHandle,
    ...flags,
    counter: row.counter,
    usage: row.usage,
    aaguid: row.aaguid,
    transports: row.transports.length > 0 ? row.transports : undefined,
  };
  const differs = ([field, value]: [string, unknown]) =>
    value !== undefined && String(value) !== String(Reflect.get(stored, field));
  return Object.fromEntries(Object.entries(wanted).filter(differs));
}

/** Format 1 stored unknown flags as false, which locks out a synced key whose counter is back at 0. */
const wereFlagsGuessed = (stored: Credential): boolean =>
  stored.awaitsFlags === null && !stored.backupEligible;

function flagsOf(stored: Credential, row: ImportDto, key: NewCredential): Partial<Credential> {
  if (stored.awaitsFlags || wereFlagsGuessed(stored)) {
    const { backupEligible, backedUp, awaitsFlags } = key;
    return { backupEligible, backedUp, awaitsFlags };
  }
  const backupEligible = row.backupEligible ?? (row.backedUp || stored.backupEligible);
  return { backupEligible, backedUp: backupEligible && (row.backedUp ?? stored.backedUp) };
}
