// In this form the directive survives into the declarations, where TypeORM may not be installed.

/** @ts-ignore TypeORM is an optional peer. */
export type TypeOrmManager = import('typeorm').EntityManager;

/** @ts-ignore TypeORM is an optional peer. */
export type TypeOrmMigration = import('typeorm').MigrationInterface;
