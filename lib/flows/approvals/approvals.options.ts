import type { ModuleMetadata, Type } from '@nestjs/common';
import { ConfigurationError } from '../../model/configuration.error.js';
import { DAY, MINUTE, YEAR } from '../../model/durations.js';
import { checkInteger } from '../../options/checks.js';
import type { Settings } from '../../options/settings.js';

export interface PasskeyApprovalsOptions {
  /** How long there is to confirm an approval and use it. Default 5 minutes, at most a day. */
  ttlMs?: number;
  /** How long signed evidence is kept. Default 365 days. */
  evidenceTtlMs?: number;
  /** Default 10, at most 100. */
  maxPendingPerUser?: number;
  /** A subclass of `PasskeyApprovalsController`, or `false` for no routes. */
  controller?: Type | false;
  /** Modules whose providers your controller injects. */
  imports?: ModuleMetadata['imports'];
}

export const MODULE_NAME = 'PasskeyApprovalsModule';

export class ApprovalSettings {
  readonly ttlMs: number;
  readonly evidenceTtlMs: number;
  readonly maxPendingPerUser: number;

  constructor(options: PasskeyApprovalsOptions, root: Settings) {
    const { ttlMs = 5 * MINUTE, evidenceTtlMs = YEAR, maxPendingPerUser = 10 } = options;
    this.ttlMs = checkInteger(`${MODULE_NAME}.ttlMs`, ttlMs, 1, DAY);
    this.evidenceTtlMs = checkInteger(`${MODULE_NAME}.evidenceTtlMs`, evidenceTtlMs, 1, 100 * YEAR);
    this.maxPendingPerUser = checkInteger(
      `${MODULE_NAME}.maxPendingPerUser`,
      maxPendingPerUser,
      1,
      100,
    );
    if (!root.usages.includes('passkey')) {
      throw new ConfigurationError(
        'usages',
        "must include 'passkey': only a passkey confirms an approval.",
      );
    }
  }
}
