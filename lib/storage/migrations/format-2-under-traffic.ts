import type { QueryRunner } from 'typeorm';
import { UpgradePasskeyTablesToFormat2_1797811200000 as Released } from './1797811200000-upgrade-passkey-tables-to-format-2.js';
import { addFormat } from './additions.js';

/**
 * Makes what the released migration makes, whose file is never edited, but takes its locks in a way
 * that cannot deadlock with requests. test/database/migrations.spec.ts compares the two.
 */
export class UpgradePasskeyTablesToFormat2_1797811200000 extends Released {
  override up(runner: QueryRunner): Promise<void> {
    return addFormat(2, runner);
  }
}
