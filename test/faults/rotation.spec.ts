import { outcome } from '../support/visitor.js';
import { useInstance } from './support/instance.js';
import { useStoreServer } from './support/store-server.js';

const OLD = 'the old secret, of 32 characters or more';
const NEW = 'the new secret, of 32 characters or more';

describe('a secret rotation', () => {
  const database = useStoreServer('postgres');
  // The steps of docs/guides/deployment.md. During each rollout, two neighbours run side by side.
  const steps = [[OLD], [OLD, NEW], [NEW, OLD], [NEW]].map((secret) =>
    useInstance(() => ({ database, options: { secret } })),
  );

  it.each([
    [0, 1],
    [1, 0],
    [1, 2],
    [2, 1],
    [2, 3],
    [3, 2],
  ])('lets a ceremony that began at step %i finish at step %i, and only once', async (from, to) => {
    const visitor = steps[from].visitor();
    const signUp = await visitor.answer('register', { username: visitor.username });
    expect(outcome(await steps[to].serve(visitor).post('register', signUp))).toBe('201');
    const signIn = await visitor.answer('authenticate');
    expect(outcome(await steps[to].serve(visitor).post('authenticate', signIn))).toBe('200');
    expect(outcome(await visitor.post('authenticate', signIn))).toBe('401 ceremony_used');
  });

  it('refuses a ceremony of the old secret once that is gone', async () => {
    const body = await (await steps[0].member()).answer('authenticate');
    expect(outcome(await steps[3].visitor().post('authenticate', body))).toBe(
      '401 ceremony_invalid',
    );
  });

  it('ends no session and strands no passkey', async () => {
    const member = steps[3].serve(await steps[0].member());
    expect(outcome(await member.get('session'))).toBe('200');
    expect(outcome(await member.signIn())).toBe('200');
  });
});
