import type { MigrationInterface, QueryRunner } from 'typeorm';

export class CreateProviderTables1797724900000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`CREATE TABLE "account" (
      "id" varchar PRIMARY KEY,
      "username" varchar UNIQUE,
      "entraId" varchar UNIQUE,
      "displayName" varchar NOT NULL,
      CHECK (("username" IS NULL) <> ("entraId" IS NULL))
    )`);
    await runner.query(`CREATE TABLE "provider_record" (
      "kind" varchar NOT NULL,
      "id" varchar NOT NULL,
      "payload" text NOT NULL,
      "uid" varchar,
      "grantId" varchar,
      "expiresAt" integer NOT NULL,
      "consumedAt" integer,
      PRIMARY KEY ("kind", "id")
    )`);
    for (const column of ['uid', 'grantId', 'expiresAt']) {
      await runner.query(`CREATE INDEX "record_${column}" ON "provider_record" ("${column}")`);
    }
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('provider_record');
    await runner.dropTable('account');
  }
}
