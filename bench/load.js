import { postgresClock } from './database.js';
import { CLIENTS, ROUND_MS, ROUNDS } from './settings.js';

const WARM_UP_TURNS = 10;

export const eachClient = (work, clients = CLIENTS) =>
  Promise.all(Array.from({ length: clients }, (_, client) => work(client)));

export const percentile = (values, fraction) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * fraction)];

/** Each client repeats the operation, one at a time. */
async function round({ server, operation, clock = postgresClock }, clients) {
  const latencies = [];
  const before = await server.usage();
  const databaseCpuMs = await clock();
  const start = performance.now();
  await eachClient(async (client) => {
    for (let now = start; now < start + ROUND_MS; now = performance.now()) {
      await operation(client);
      latencies.push(performance.now() - now);
    }
  }, clients);
  const seconds = (performance.now() - start) / 1000;
  const after = await server.usage();
  const each = (field) => (after[field] - before[field]) / latencies.length;
  const perSecond = latencies.length / seconds;
  const [nodeMs, databaseMs] = [each('cpuMs'), (await databaseCpuMs()) / latencies.length];
  return {
    latencies,
    perSecond,
    nodeMs,
    databaseMs,
    cpuMs: nodeMs + databaseMs,
    queries: each('queries'),
  };
}

/** Warms up each contender, then lets them take turns, in an order that flips every round. */
export async function alternate(contenders, warmUp, clients = CLIENTS) {
  const runs = contenders.map((contender) => ({ contender, rounds: [] }));
  // In turns too, so that none has been idle for long when the rounds begin.
  for (let turn = 0; turn < WARM_UP_TURNS; turn++) {
    for (const { operation } of contenders) {
      let left = warmUp / WARM_UP_TURNS;
      await eachClient(async (client) => {
        while (left-- > 0) await operation(client);
      }, clients);
    }
  }
  for (let index = 0; index < ROUNDS; index++) {
    for (const { contender, rounds } of index % 2 ? runs.toReversed() : runs) {
      rounds.push(await round(contender, clients));
    }
  }
  return runs.map(({ rounds }) => {
    const all = (field) => rounds.flatMap((result) => result[field]);
    return {
      nodeMs: percentile(all('nodeMs'), 0.5),
      databaseMs: percentile(all('databaseMs'), 0.5),
      cpuMs: percentile(all('cpuMs'), 0.5),
      cpuRange: [Math.min(...all('cpuMs')), Math.max(...all('cpuMs'))],
      queries: percentile(all('queries'), 0.5),
      perSecond: percentile(all('perSecond'), 0.5),
      p50: percentile(all('latencies'), 0.5),
      p99: percentile(all('latencies'), 0.99),
    };
  });
}
