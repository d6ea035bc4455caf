import { NEST_12 } from './support/consumer.js';
import { describeConsumer } from './support/consumer.suite.js';

describe('the tarball in an ESM app on Nest 12 and TypeORM 1', () => {
  describeConsumer(NEST_12, /^1\./, (app) => {
    it('guards gateways and field resolvers once the app has those packages', async () => {
      const sockets = '@nestjs/websockets@12 @nestjs/platform-ws@12 ws @types/ws';
      const graphql =
        '@nestjs/graphql@14 @nestjs/apollo@14 @apollo/server @as-integrations/express5 graphql@16';
      await app.run(`npm install ${sockets} ${graphql}`);
      expect(await app.check('handlers')).toMatch(/# pass 2\n# fail 0/);
    });
  });
});
