// A data layer can report a commit that was a rollback. Postgres does that after any error that a
// hook has caught, MySQL after a caught deadlock, and postgres.js when a pooler loses its prepared
// COMMIT. So each transaction of ours first inserts a marker row, and counts as stored only if that
// row is there to delete afterwards. This asks nothing of the adapter.
import { DAY } from '../../model/durations.js';
import { newRowId } from '../keys.js';

/** It goes among the spent challenges, so that one which a crash leaves behind is swept with them. */
export const newMarker = () => ({ challengeKey: newRowId(), keepUntil: Date.now() + DAY });

export type Marker = ReturnType<typeof newMarker>;

export const FIND_MARKER =
  'SELECT s."challengeKey" FROM "passkey_spent_challenge" s WHERE s."challengeKey" = :challengeKey';

export const DELETE_MARKER =
  'DELETE FROM "passkey_spent_challenge" WHERE "challengeKey" = :challengeKey';

export const rolledBack = (): Error =>
  new Error(
    'The transaction was rolled back, and the driver did not say so. Let create() and enrolled() of the users port throw every database error. Behind a pooler, give postgres.js prepare: false.',
  );
