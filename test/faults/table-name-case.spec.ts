import { withApp } from '../support/app.js';
import { useStoreServer } from './support/store-server.js';

const server = useStoreServer('mariadb', ['--lower-case-table-names=1']);

it.each(['typeorm', 'mysql2'])(
  'a MySQL server that lowers table names boots twice through %s, with capitals in the prefix',
  async (layer) => {
    const database = {
      options: { type: 'mariadb', url: server.url, entityPrefix: `App_${layer}_` },
    };
    let member;
    await withApp({}, { database, layer }, async (app) => (member = await app.member()));
    await withApp({}, { database, layer }, async (app) => {
      expect(await member.elsewhere(app.url).signIn()).toHaveProperty('status', 200);
      expect(app.logs).toEqual([]);
    });
  },
);
