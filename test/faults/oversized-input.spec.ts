import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { outcome, tally, times } from '../support/visitor.js';
import { useInstance } from './support/instance.js';

const HEAP_MB = 128;
const AT_ONCE = 4;

const nested = (open, close, depth) => open.repeat(depth) + '1' + close.repeat(depth);
const hex = (text) => Buffer.from(text, 'hex');

const withField = (body, field, ...parts) => {
  const response = {
    ...body.credential.response,
    [field]: Buffer.concat(parts).toString('base64url'),
  };
  return JSON.stringify({ ...body, credential: { ...body.credential, response } });
};

const CBOR_BOMBS = {
  'arrays nested 40,000 deep': hex('81'.repeat(40_000) + '00'),
  'maps nested 20,000 deep': hex('a100'.repeat(20_000) + '00'),
  'tags nested 40,000 deep': hex('c1'.repeat(40_000) + '00'),
  'an array that claims 2^32 items': hex('9affffffff00'),
  'a map that claims 2^53 entries': hex('bb001fffffffffffff0000'),
  'bytes that claim 4 GB': hex('5affffffff00'),
  'an array of byte strings that each claim 2 GB': hex('9a7fffffff' + '5a7fffffff'.repeat(5000)),
  'an array with no end': hex('9f'.repeat(40_000)),
};

describe.each(['express', 'fastify'])(`%s, with a heap of ${HEAP_MB} MB,`, (http) => {
  const instance = useInstance(() => ({
    database: { type: 'sqljs' },
    http,
    nodeFlags: [`--max-old-space-size=${HEAP_MB}`],
  }));
  let member;
  beforeAll(async () => void (member = await instance.member()));

  /** Answers may come before the body is sent, and the server may then hang up on the rest. */
  async function post(route, body, headers = {}) {
    const outgoing = request(`${instance.url}/passkeys/${route}`, {
      method: 'POST',
      agent: false,
      headers: { 'content-type': 'application/json', connection: 'keep-alive', ...headers },
    });
    const [response] = await once(outgoing.on('error', () => {}).end(body), 'response');
    const answer = {
      status: response.statusCode,
      body: await json(response).catch(() => undefined),
    };
    outgoing.destroy();
    return answer;
  }

  async function expectRefused(expected, route, body, headers?) {
    const counts = await tally(times(AT_ONCE, () => post(route, body, headers)));
    expect(Object.keys(counts)).toEqual([expect.stringMatching(expected)]);
  }

  it('refuses bodies that together are larger than the heap', async () => {
    const body = Buffer.from(JSON.stringify({ username: 'a'.repeat(16e6) }));
    const hungUp = ({ code }) => ({
      status: ['EPIPE', 'ECONNRESET'].includes(code) ? 'hung up' : code,
    });
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      const counts = await tally(
        times(10, () => post('register/challenge', body, headers).catch(hungUp)),
      );
      for (const result of Object.keys(counts))
        expect(['413 invalid_request', 'hung up']).toContain(result);
    }
  });

  it('refuses a small body that inflates beyond the heap', async () => {
    const megabyte = gzipSync(Buffer.alloc(1e6, ' '));
    const body = Buffer.concat(times(2 * HEAP_MB, () => megabyte));
    await expectRefused(/^(400|413) invalid_request$/, 'register', body, {
      'content-encoding': 'gzip',
    });
  });

  it('refuses oversized headers', () =>
    expectRefused(/^431$/, 'authenticate', '{}', { cookie: 'a=b; '.repeat(4000) }));

  it.each([
    ['register/challenge', `{"username":"ada","context":${nested('[', ']', 45_000)}}`],
    ['register/challenge', `{"username":"ada","context":${nested('{"a":', '}', 15_000)}}`],
    ['register/challenge', `{"username":"ada","context":[${'{},'.repeat(30_000)}0]}`],
    ['register/challenge', `{"username":"ada","attachment":${nested('[', ']', 45_000)}}`],
    ['authenticate/challenge', `{"username":${nested('[', ']', 45_000)}}`],
    ['authenticate', `{"ceremony":"a","credential":${nested('{"response":', '}', 7000)}}`],
    ['register', nested('[', ']', 45_000)],
  ])('refuses deep or wide JSON, case %#, at %s', (route, body) =>
    expectRefused(/^400 invalid_request$/, route, body),
  );

  // Normalizing so many of these would take longer than a test may.
  it('refuses usernames of 44,000 combining marks', async () => {
    const body = JSON.stringify({ username: `a${'\u0301\u0316'.repeat(22_000)}` });
    for (let sent = 0; sent < 200; sent += AT_ONCE)
      await expectRefused(/^400 invalid_request$/, 'authenticate/challenge', body);
  });

  it('refuses a signature of ASN.1 nested 4,000 deep', async () => {
    const signIn = await member.answer('authenticate');
    const body = withField(signIn, 'signature', hex('3080'.repeat(4000)));
    await expectRefused(/^401 verification_failed$/, 'authenticate', body);
  });

  it.each(Object.keys(CBOR_BOMBS))('refuses %s, wherever CBOR is read', async (name) => {
    const bomb = CBOR_BOMBS[name];
    // An RP ID hash, flags, and a counter.
    const head = (flags) => hex('00'.repeat(32) + flags + '00000000');

    const signUp = await instance.visitor().answer('register', { username: 'ada' });
    await expectRefused(/^400 \w+$/, 'register', withField(signUp, 'attestationObject', bomb));

    // As the public key, after an AAGUID and a credential ID of one byte, in { authData }.
    const authData = Buffer.concat([head('45'), hex('00'.repeat(16) + '000100'), bomb]);
    const map = hex(
      `a168${Buffer.from('authData').toString('hex')}59${authData.length.toString(16).padStart(4, '0')}`,
    );
    await expectRefused(
      /^400 \w+$/,
      'register',
      withField(signUp, 'attestationObject', map, authData),
    );

    // As the extensions of an assertion, cut to the size that the field may have.
    const signIn = await member.answer('authenticate');
    const extended = withField(signIn, 'authenticatorData', head('85'), bomb.subarray(0, 8000));
    await expectRefused(/^401 verification_failed$/, 'authenticate', extended);
  });

  it('still signs a user in after all that', async () => {
    expect(outcome(await member.signIn())).toBe('200');
  });
});
