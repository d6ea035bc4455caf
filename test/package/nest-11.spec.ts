import { NEST_11 } from './support/consumer.js';
import { describeConsumer } from './support/consumer.suite.js';

describe('the tarball in a CommonJS app on Nest 11 and TypeORM 0.3', () => {
  describeConsumer(NEST_11, /^0\.3\./, (app) => {
    it("signs a user in under the app's own jest", async () => {
      app.copy('jest', 'test');
      const output = await app.run('npx jest --config test/jest.config.json --runInBand');
      expect(output).toMatch(/Tests: +1 passed, 1 total/);
    });

    it('fits nestjs-cls on Nest 11.0, which the remaining tests run on too', async () => {
      const nest = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@11.0.1`);
      await app.run(`npm install nestjs-cls ${nest.join(' ')}`);
      expect(await app.check('context')).toMatch(/# pass 3\n# fail 0/);
    });
  });
});
