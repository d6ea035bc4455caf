import { outcome, tally, times } from '../support/visitor.js';
import { useInstance } from './support/instance.js';
import { MID_SIGN_UP, useRelay } from './support/relay.js';
import { expectAllOrNothing, signUpsDuring } from './support/sign-up-stream.js';
import { useStoreServer } from './support/store-server.js';

describe.each(['postgres', 'mariadb'])('two instances on %s', (type) => {
  const database = useStoreServer(type);
  const relay = useRelay(database);
  const a = useInstance(() => ({ database: relay }));
  const b = useInstance(() => ({ database, http: 'fastify' }));

  const postToBoth = (route, body) =>
    tally(times(20, (index) => [a, b][index % 2].visitor().post(route, body)));

  it("finish each other's ceremonies", async () => {
    const visitor = a.visitor();
    const signUp = await visitor.answer('register', { username: visitor.username });
    expect(outcome(await b.serve(visitor).post('register', signUp))).toBe('201');
    const signIn = await b.serve(visitor).answer('authenticate');
    expect(outcome(await visitor.post('authenticate', signIn))).toBe('200');
  });

  it('share a session, and its end at once', async () => {
    const member = await a.member();
    const copy = Object.assign(b.visitor(), { cookies: new Map(member.cookies) });
    expect(outcome(await copy.get('session'))).toBe('200');
    await member.delete('session');
    expect(outcome(await copy.get('session'))).toBe('401 session_required');
  });

  it('sign in once with one response that is sent to both at once', async () => {
    const body = await (await a.member()).answer('authenticate');
    expect(await postToBoth('authenticate', body)).toEqual({ 200: 1, '401 ceremony_used': 19 });
  });

  it('sign up once with one response that is sent to both at once', async () => {
    const visitor = a.visitor();
    const body = await visitor.answer('register', { username: visitor.username });
    expect(await postToBoth('register', body)).toEqual({ 201: 1, '400 ceremony_used': 19 });
  });

  it('lose no sign-up, and keep none by half, when one is killed during a stream of them', async () => {
    const attempts = await signUpsDuring(a, async () => {
      await relay.hold(MID_SIGN_UP);
      await a.child.kill();
    });
    await a.start();
    expect(new Set(attempts.map(({ result }) => result))).toEqual(new Set(['201', 'no answer']));
    await expectAllOrNothing(attempts, b, database);
  }, 180_000);
});
