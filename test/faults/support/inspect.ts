import { DataSource } from 'typeorm';
import { connect } from '../../layers/connect.cjs';
import { StoreServer } from './store-server.js';

/** Runs `work` with a connection of its own to the test's database. */
async function connected({ type, url }: StoreServer, work) {
  const dataSource = await new DataSource({ type, url, poolSize: 1 } as any).initialize();
  return work((sql) => dataSource.query(sql)).finally(() => dataSource.destroy());
}

/** The usernames that have a row but no passkey. */
export const usersWithoutPasskey = (server) =>
  server.type === 'mongodb' ? keylessInMongo(server) : keylessInSql(server);

async function keylessInMongo({ url }) {
  const { db, close } = await connect('mongodb', { url });
  const keys = {
    from: 'passkey_credential',
    localField: '_id',
    foreignField: 'userId',
    as: 'keys',
  };
  return db
    .collection('passkey_user', { readPreference: 'primary' })
    .aggregate([{ $lookup: keys }, { $match: { keys: [] } }])
    .toArray()
    .finally(close);
}

const keylessInSql = (server: StoreServer) =>
  connected(server, (query) => {
    const userId = server.type === 'postgres' ? '"userId"' : 'userId';
    return query(
      `SELECT username FROM passkey_user WHERE id NOT IN (SELECT ${userId} FROM passkey_credential)`,
    );
  });

/** Has the server end every other connection, as an administrator might. Resolves to their number. */
export const killConnections = (server: StoreServer): Promise<number> =>
  connected(server, async (query) => {
    if (server.type === 'postgres') {
      const others = "pid <> pg_backend_pid() AND backend_type = 'client backend'";
      return (
        await query(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE ${others}`)
      ).length;
    }
    const rows = await query(
      "SELECT id FROM information_schema.processlist WHERE id <> CONNECTION_ID() AND user IN ('root', 'app')",
    );
    // One may have left by itself since.
    for (const { id } of rows) await query(`KILL ${id}`).catch(() => undefined);
    return rows.length;
  });
