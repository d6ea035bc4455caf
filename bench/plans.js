import 'reflect-metadata';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PasskeyModule } from '../dist/esm/index.js';
import { tourStores } from '../test/support/store-tour.cjs';
import { check, printTable } from './report.js';
import { IS_QUICK, ORIGIN, SECRET } from './settings.js';

const nodesOf = (plan) => [plan, ...(plan.Plans ?? []).flatMap(nodesOf)];

/** Walking a whole index is no better than walking the table, so a scan must have a condition. */
const readsEverything = (node) =>
  /^(Seq|Index|Index Only) Scan$/.test(node['Node Type']) && !node['Index Cond'];

/** Runs EXPLAIN on each statement that the stores send, with the parameters that they sent. */
export async function explainStatements(database) {
  const statements = new Map();
  const logger = {
    logQuery: (sql, parameters) => statements.set(sql, parameters),
    logQueryError() {},
  };
  const imports = [
    TypeOrmModule.forRoot({ type: 'postgres', url: database.url, autoLoadEntities: true, logger }),
    PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET, storeTimeoutMs: 30_000 }),
  ];
  const root = { module: class AppModule {}, imports };
  const app = await NestFactory.createApplicationContext(root, { logger: ['error'] });
  const [stored] = await database.query(
    'SELECT "credentialId", "tokenKey" FROM passkey_credential JOIN passkey_session USING ("ownerKey") LIMIT 1',
  );
  statements.clear();
  const uncalled = await tourStores(app.get(ModulesContainer), stored).finally(() => app.close());

  // Walking a small table is the better plan.
  if (IS_QUICK) await database.query('SET enable_seqscan = off');
  const plans = [];
  for (const [sql, parameters] of statements) {
    const table =
      /^(?:(?:INSERT .+? )?SELECT .+? (?:FROM|JOIN)|(?:WITH .+?)?UPDATE|DELETE FROM) "(passkey_\w+)"/.exec(
        sql,
      )?.[1];
    if (!table) continue;
    const [
      {
        'QUERY PLAN': [{ Plan }],
      },
    ] = await database.query(`EXPLAIN (FORMAT JSON) ${sql}`, parameters);
    const isIndexed = !nodesOf(Plan).some(readsEverything);
    if (!isIndexed) console.error(`No index: ${sql}`);
    plans.push({ table, isIndexed, cost: Plan['Total Cost'] });
  }
  const indexed = (some) => some.filter(({ isIndexed }) => isIndexed).length;
  printTable(
    'Query plans in the large database',
    ['First table', 'Statements that look rows up', 'By index alone', 'Highest planner cost'],
    (await database.tables()).map((table) => {
      const own = plans.filter((plan) => plan.table === table);
      return [
        `\`${table}\``,
        own.length,
        indexed(own),
        Math.ceil(Math.max(...own.map(({ cost }) => cost))),
      ];
    }),
  );
  check(indexed(plans) === plans.length, `${plans.length - indexed(plans)} queries use no index`);
  check(uncalled.length === 0, `no plan was checked for ${uncalled.join(', ')}`);
}
