import { PasskeySessions, PasskeySessionService } from 'nestjs-passkeys';
import { PasskeySessionStrategy } from '../../../lib/sessions/session.strategy.js';
import { SessionStore } from '../../../lib/storage/session.store.js';
import { useApp, withApp } from '../../support/app.js';
import { justBefore } from '../../support/interleave.js';
import { outcome } from '../../support/visitor.js';

const AS_TOKEN = { finish: { delivery: 'token' } };
const FOREIGN = { origin: 'https://other.example' };

describe('a built-in session', () => {
  const app = useApp();
  let member;
  beforeEach(async () => (member = await app.member()));

  it('in a cookie outlives the start and the end of one in a token', async () => {
    await member.signIn(AS_TOKEN);
    expect((await member.delete('session')).headers['set-cookie']).toBeUndefined();
    member.token = undefined;
    expect(await member.isSignedIn()).toBe(true);
  });

  it('in a token serves a foreign page, whatever cookies come along', async () => {
    await member.signIn(AS_TOKEN);
    expect(outcome(await member.post('/notes', {}, FOREIGN))).toBe('201');
  });

  it("is read from socket.io's `auth`", async () => {
    await member.signIn(AS_TOKEN);
    const handshake: any = { headers: {}, auth: { token: member.token } };
    expect((await app.nest.get(PasskeySessionService).current(handshake)).user).toEqual(
      member.user,
    );
  });

  it('is not looked for in a request with no token of ours', async () => {
    const [name] = member.cookies.keys();
    const ask = async (headers) =>
      expect(outcome(await app.visitor().post('/notes', {}, { ...FOREIGN, ...headers }))).toBe(
        '401 session_required',
      );
    expect(await app.queriesOf(() => ask({}))).toEqual([]);
    expect(await app.queriesOf(() => ask({ cookie: `${name}=another` }))).toEqual([]);
  });

  it('is not looked for in what is no request', async () => {
    const strategy = app.nest.get(PasskeySessionStrategy);
    expect(await strategy.validate({ amount: 5 }, {})).toEqual([
      false,
      expect.objectContaining({ errorCode: 'session_required' }),
    ]);
  });

  it('is not refreshed once it has ended', async () => {
    justBefore(app.nest.get(SessionStore), 'replace', () => member.delete('session'));
    expect(outcome(await member.post('session/refresh'))).toBe('401 session_required');

    const refresh = app.nest.get(PasskeySessions).refresh({ request: { headers: {} } });
    await expect(refresh).rejects.toMatchObject({ errorCode: 'session_required' });
  });
});

it.each([
  ['http://localhost:3000', { session: { cookie: { sameSite: 'none' } } }],
  ['android:apk-key-hash:-sYXRdwJA3hvue3mKpYrOZ9zSPC7b4mbgzJmdZEDO5w', { rpId: 'example.com' }],
])('the cookie is Secure for %s with %j', (origin, options) =>
  withApp({ origin, ...options }, {}, async (app) => {
    const { headers } = await app.visitor({ origin }).signUp();
    expect(headers['set-cookie']).toEqual([expect.stringMatching(/^__Host-.*; Secure/)]);
  }),
);
