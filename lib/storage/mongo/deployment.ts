import { ConfigurationError } from '../../model/configuration.error.js';
import type { Db } from './driver.types.js';

const START_A_REPLICA_SET =
  'is a MongoDB server that is not in a replica set, and so has no transactions. One node is enough: start it with `mongod --replSet rs0`, and then run `mongosh --eval "rs.initiate()"` once.';

/** Stops the boot on a server, or a connection to it, that cannot keep our promises. */
export async function checkDeployment(db: Db): Promise<void> {
  const { setName, hosts, msg } = await db.command({ hello: 1 }, { readPreference: 'primary' });
  const isShardRouter = msg === 'isdbgrid';
  if (!setName && !isShardRouter) throw new ConfigurationError('database', START_A_REPLICA_SET);
  if (db.client.options.directConnection && Array.isArray(hosts) && hosts.length > 1) {
    throw new ConfigurationError(
      'database',
      'is connected to one member of a larger replica set. As a secondary, that would answer with sessions that have ended. Remove directConnection.',
    );
  }
}
