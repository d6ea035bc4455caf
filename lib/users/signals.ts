import { Injectable } from '@nestjs/common';
import type { PasskeySignals, PasskeyUser } from '../model/answer.types.js';
import { Settings } from '../options/settings.js';
import type { CredentialName } from '../storage/credential.store.js';

/** Builds what the browser tells the password manager. A wrong list would delete someone's passkeys. */
@Injectable()
export class Signals {
  constructor(private readonly settings: Settings) {}

  /**
   * `credentials` must be all of the user's, of every usage. Each handle's list holds them all,
   * because we may not know under which handle an imported one is filed.
   */
  forUser(
    rpIds: string[],
    user: PasskeyUser,
    credentials: CredentialName[],
    otherHandle?: string | null,
  ): PasskeySignals {
    const handles = new Set([otherHandle, ...credentials.map(({ userHandle }) => userHandle)]);
    const filings = rpIds.flatMap((rpId) =>
      [...handles].flatMap((userId) => (userId ? [{ rpId, userId }] : [])),
    );
    const names = { name: user.username, displayName: user.displayName };
    const allAcceptedCredentialIds = credentials.map(({ credentialId }) => credentialId);
    return {
      currentUserDetails: filings.map((filing) => ({ ...filing, ...names })),
      ...(this.settings.deletingSignals !== false && {
        allAcceptedCredentials: filings.map((filing) => ({ ...filing, allAcceptedCredentialIds })),
      }),
    };
  }
}
