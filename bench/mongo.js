import { randomBytes } from 'node:crypto';
import { MongoClient } from 'mongodb';
import { MONGODB_URL } from './settings.js';

/** A new, empty database, with the server's `version`, and a `clock` as `postgresClock`. */
export async function createMongoDatabase(cleanup) {
  const pathname = `passkeys_bench_${randomBytes(6).toString('hex')}`;
  const url = Object.assign(new URL(MONGODB_URL), { pathname }).href;
  const client = await MongoClient.connect(url);
  cleanup.push(() =>
    client
      .db()
      .dropDatabase()
      .finally(() => client.close()),
  );
  const status = () => client.db('admin').command({ serverStatus: 1, metrics: 0, wiredTiger: 0 });
  const cpuMs = async () => {
    const { extra_info: usage } = await status();
    return (usage.user_time_us + usage.system_time_us) / 1000;
  };
  async function clock() {
    const before = await cpuMs();
    return async () => (await cpuMs()) - before;
  }
  return { url, clock, version: (await status()).version };
}
