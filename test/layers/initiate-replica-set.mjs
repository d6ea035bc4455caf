// `rs.initiate()` for the new server at MONGODB_URL, where there is no mongosh.
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient } from 'mongodb';

const client = new MongoClient(process.env.MONGODB_URL, { directConnection: true });
const admin = client.db('admin');
await admin.command({ replSetInitiate: {} });
while (!(await admin.command({ hello: 1 })).isWritablePrimary) await sleep(100);
await client.close();
