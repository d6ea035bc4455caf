import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { releasedFile } from '../released/release.js';
import { NEST_12 } from './support/consumer.js';
import { describeConsumer } from './support/consumer.suite.js';
import { ROOT } from './support/shell.js';

describe('the tarball in an ESM app on Nest 12 and TypeORM 1', () => {
  describeConsumer(NEST_12, /^1\./, (app) => {
    it.each([
      ["today's", 22, readFileSync(join(ROOT, 'README.md'), 'utf8')],
      ["today's", 24, readFileSync(join(ROOT, 'README.md'), 'utf8')],
      ["the release's", 20, releasedFile('README.md')],
    ])('runs %s quick start, unchanged, on Node %i', async (_, major, readme) => {
      app.remove('app.sqlite');
      app.copy('quick-start', 'quick-start');
      app.write('quick-start/app.module.ts', /```ts\n(.*?)```/s.exec(readme)[1]);
      const node = process.version.startsWith(`v${major}.`)
        ? 'node'
        : `npx --yes -p node@${major} node`;
      expect(await app.check('quick-start', '', node)).toContain(
        `Node ${major}: 200, 201, 200, ada`,
      );
    });

    it('guards gateways and field resolvers once the app has those packages', async () => {
      const sockets = '@nestjs/websockets@12 @nestjs/platform-ws@12 ws @types/ws';
      const graphql =
        '@nestjs/graphql@14 @nestjs/apollo@14 @apollo/server @as-integrations/express5 graphql@16';
      await app.run(`npm install ${sockets} ${graphql}`);
      expect(await app.check('handlers')).toMatch(/# pass 2\n# fail 0/);
    });
  });
});
