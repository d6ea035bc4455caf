import type { ModuleMetadata, Type } from '@nestjs/common';
import type { PasskeyUsage } from '../../model/answer.types.js';
import { DAY, MINUTE } from '../../model/durations.js';
import { checkChoice, checkInteger } from '../../options/checks.js';
import type { Settings } from '../../options/settings.js';

export interface PasskeyRecoveryOptions {
  /**
   * The kind of key that a code is good for. Default `'passkey'`, if `usages` allows it: a code alone
   * then gets into the account. With `'second-factor'` the password is still needed.
   */
  usage?: PasskeyUsage;
  /** How long the holder of a code has to create the new key. Default 15 minutes. */
  ttlMs?: number;
  /** A subclass of `PasskeyRecoveryController`, or `false` for no routes. */
  controller?: Type | false;
  /** Modules whose providers your controller injects. */
  imports?: ModuleMetadata['imports'];
}

export class RecoverySettings {
  readonly usage: PasskeyUsage;
  readonly ttlMs: number;

  constructor({ usage, ttlMs = 15 * MINUTE }: PasskeyRecoveryOptions, root: Settings) {
    this.usage = checkChoice(
      'PasskeyRecoveryModule.usage',
      usage ?? root.defaultUsage,
      root.usages,
    );
    this.ttlMs = checkInteger('PasskeyRecoveryModule.ttlMs', ttlMs, 1, DAY);
  }
}
