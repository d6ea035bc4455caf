import { NEST_12 } from './support/consumer.js';
import { describeConsumer } from './support/consumer.suite.js';

describe('the tarball in an ESM app on Nest 12 and TypeORM 1', () => {
  describeConsumer(NEST_12, /^1\./);
});
