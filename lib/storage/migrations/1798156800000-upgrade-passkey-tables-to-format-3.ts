import type { MigrationInterface, QueryRunner } from 'typeorm';
import { addFormat, removeFormat } from './additions.js';

export class UpgradePasskeyTablesToFormat3_1798156800000 implements MigrationInterface {
  readonly name = 'UpgradePasskeyTablesToFormat3_1798156800000';

  up(runner: QueryRunner): Promise<void> {
    return addFormat(3, runner);
  }

  down(runner: QueryRunner): Promise<void> {
    return removeFormat(3, runner);
  }
}
