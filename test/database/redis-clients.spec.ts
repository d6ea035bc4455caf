import { createClient, createClientPool, createCluster, createSentinel } from 'redis';
import { startApp } from '../support/app.js';

it.each([
  ['legacy', () => createClient().legacy()],
  // Version 4 keeps the option on the client, and gives its commands callbacks.
  ['legacyMode', () => createClient({ legacyMode: true } as object)],
  ['pool', () => createClientPool()],
  ['sentinel', () => createSentinel({ name: 'main', sentinelRootNodes: [] })],
  ['cluster', () => createCluster({ rootNodes: [] })],
])("the boot stops for the redis package's %s client", async (_, create: () => any) => {
  await expect(startApp({ redis: create() })).rejects.toThrow('`redis` must be a client');
});
