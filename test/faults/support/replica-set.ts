import { MongoClient } from 'mongodb';
import { eventually } from '../../browser/support/eventually.js';
import { IN_JEST } from '../../layers/connect.cjs';
import { times } from '../../support/visitor.js';
import { useStoreServer } from './store-server.js';

/** Three MongoDB servers in one set, for the enclosing `describe`. */
export function useReplicaSet() {
  const members = times(3, () => useStoreServer('mongodb-member'));
  const hostOf = ({ port }) => `127.0.0.1:${port}`;

  async function tell(member, command) {
    const client = new MongoClient(member.url, { ...IN_JEST, directConnection: true });
    return client
      .db('admin')
      .command(command)
      .finally(() => client.close());
  }

  /** Waits until one member is the primary, and the others follow it. */
  async function roles() {
    let states;
    await eventually(async () => {
      states = await Promise.all(members.map((member) => tell(member, { hello: 1 })));
      const primaries = new Set(states.map(({ primary }) => primary));
      expect([primaries.size, states.filter(({ secondary }) => secondary).length]).toEqual([1, 2]);
      expect(states.some(({ isWritablePrimary }) => isWritablePrimary)).toBe(true);
    }, 100_000);
    const primary = members[states.findIndex(({ isWritablePrimary }) => isWritablePrimary)];
    return { primary, secondaries: members.filter((member) => member !== primary) };
  }

  beforeAll(async () => {
    const config = {
      _id: 'rs0',
      members: members.map((member, _id) => ({ _id, host: hostOf(member) })),
      settings: { heartbeatIntervalMillis: 500, electionTimeoutMillis: 5000 },
    };
    await tell(members[0], { replSetInitiate: config });
    await roles();
  }, 120_000);

  return {
    type: 'mongodb',
    get url() {
      return `mongodb://${members.map(hostOf).join(',')}/test?replicaSet=rs0`;
    },
    roles,
    tell,
    /** While it is off, these members vote and answer, but take no writes from the primary. */
    replicate: (some, isOn) =>
      Promise.all(
        some.map((member) =>
          tell(member, { configureFailPoint: 'stopReplProducer', mode: isOn ? 'off' : 'alwaysOn' }),
        ),
      ),
  };
}
