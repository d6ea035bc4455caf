import { metrics } from '@opentelemetry/api';
import { useApp } from '../support/app.js';
import { loadBlocks } from './code-blocks.js';

const app = useApp();

it('the OpenTelemetry recipe counts events, by name and error code alone', async () => {
  const counted = [];
  const meter: any = {
    createCounter: (name) => ({ add: (...args) => counted.push([name, ...args]) }),
  };
  metrics.setGlobalMeterProvider({ getMeter: () => meter });
  loadBlocks('docs/guides/custom-flows.md')('passkey.metrics.ts');
  await (await app.member()).signIn({ key: { userVerified: false } });
  expect(counted).toEqual([
    ['passkey.events', 1, { event: 'passkey.registered' }],
    [
      'passkey.events',
      1,
      { event: 'passkey.authentication_failed', 'error.type': 'user_verification_required' },
    ],
  ]);
});
