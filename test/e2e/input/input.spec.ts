import request from 'supertest';
import { useApp } from '../../support/app.js';
import { newUsername, outcome } from '../../support/visitor.js';

const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });
const bytes = (length) => Buffer.alloc(length).toString('base64url');

function respell(credential, spell) {
  const convert = (value) =>
    typeof value === 'string' ? spell(Buffer.from(value, 'base64url').toString('base64')) : value;
  const response = Object.fromEntries(
    Object.entries(credential.response).map(([key, value]) => [key, convert(value)]),
  );
  return { ...credential, id: convert(credential.id), rawId: convert(credential.rawId), response };
}

describe('input', () => {
  const app = useApp();
  const expectRefusal = ({ body }, field) =>
    expect(body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      errorCode: 'invalid_request',
      field,
      message: expect.stringContaining(field),
    });

  it.each([
    ['standard base64', (text) => text],
    ['padded base64url', (text) => text.replaceAll('+', '-').replaceAll('/', '_')],
    ['base64 wrapped into lines', (text) => `${text.replace(/.{76}/g, '$&\n')}\n`],
  ])('reads %s as base64url', async (_, spell) => {
    const credentialId = Buffer.concat([
      Buffer.of(251, 255, 254),
      Buffer.from(newUsername().slice(0, 19)),
    ]).toString('base64url');
    const visitor = app.visitor({ credentialId });
    for (const [route, begin] of [
      ['register', { username: visitor.username }],
      ['authenticate', {}],
    ] as const) {
      const { ceremony, credential } = await visitor.answer(route, begin);
      const { body } = await visitor.post(route, {
        ceremony,
        credential: respell(credential, spell),
      });
      expect(body.passkey.credentialId).toBe(credentialId);
    }
  });

  it('reads a challenge that the client data spells in standard base64', async () => {
    const member = await app.member();
    const { ceremony, publicKey } = (await member.post('authenticate/challenge')).body;
    const challenge = Buffer.from(publicKey.challenge, 'base64url').toString('base64');
    expect(
      outcome(
        await member.post('authenticate', {
          ceremony,
          credential: member.authenticator.get({ ...publicKey, challenge }),
        }),
      ),
    ).toBe('200');
  });

  it('accepts optional fields that are missing or null, and fields that it does not know', async () => {
    const visitor = app.visitor();
    for (const [route, begin, status] of [
      ['register', { username: visitor.username, displayName: null }, '201'],
      ['authenticate', { username: null }, '200'],
    ] as const) {
      const { ceremony, credential } = await visitor.answer(route, { ...begin, future: 1 });
      delete credential.clientExtensionResults;
      delete credential.response.transports;
      Object.assign(credential, { authenticatorAttachment: null, future: 1 });
      credential.response.future = {};
      expect(
        outcome(
          await visitor.post(route, {
            ceremony,
            credential,
            name: null,
            delivery: null,
            future: 1,
          }),
        ),
      ).toBe(status);
    }
  });

  it('keeps unknown transports and drops blank ones', async () => {
    const member = await app.member({ transports: ['cable', '', 'something-new'] });
    expect((await member.get('credentials')).body.passkeys[0].transports).toEqual([
      'cable',
      'something-new',
    ]);
  });

  it('stores no extension results', async () => {
    const body = await app.visitor().answer('register', { username: newUsername() });
    body.credential.clientExtensionResults = { prf: { results: { first: 'key-material' } } };
    expect(outcome(await app.visitor().post('register', body))).toBe('201');
    expect(JSON.stringify(await app.dump())).not.toContain('key-material');
  });

  it.each([
    ['username', undefined],
    ['username', '   '],
    ['username', 7],
    ['username', '\u3164'],
    ['username', { $ne: null }],
    ['username', 'a'.repeat(256)],
    ['username', 'nul\u0000'],
    ['username', 'half\ud83d'],
    ['username', '\u200b \u202e'],
    ['displayName', 'a'.repeat(256)],
    ['displayName', 'line\nbreak'],
    ['attachment', 'usb'],
    ['context', 'a'.repeat(4096)],
    ['context', nested(17)],
  ])('refuses a bad %s at sign-up (%#)', async (field, value) => {
    expectRefusal(
      await app.visitor().post('register/challenge', { username: 'ada', [field]: value }),
      field,
    );
  });

  it('takes every field at its limit', async () => {
    const begin = {
      username: '😀'.repeat(255),
      displayName: '😀'.repeat(255),
      context: 'a'.repeat(4094),
    };
    const { body } = await app.visitor().signUp({ begin, finish: { name: '😀'.repeat(100) } });
    expect(body).toMatchObject({
      user: { username: begin.username },
      passkey: { name: '😀'.repeat(100) },
    });
  });

  it.each([
    ['register', 'ceremony', undefined],
    ['register', 'ceremony', 'a'.repeat(16_385)],
    ['register', 'credential', undefined],
    ['register', 'credential', []],
    ['register', 'credential.id', 'not base64!'],
    ['register', 'credential.id', 'AAAAA'],
    ['register', 'credential.type', 'password'],
    ['register', 'credential.response', 'text'],
    ['register', 'credential.response.clientDataJSON', bytes(4097)],
    ['register', 'credential.response.clientDataJSON', Buffer.from('null').toString('base64url')],
    [
      'register',
      'credential.response.clientDataJSON',
      Buffer.from('{"origin":1}').toString('base64url'),
    ],
    ['register', 'credential.response.attestationObject', bytes(3)],
    ['register', 'credential.response.attestationObject', bytes(49_153)],
    ['register', 'credential.response.transports', 'usb'],
    ['register', 'credential.response.transports', ['a'.repeat(33)]],
    ['register', 'credential.response.transports', [...'abcdefghijklmnopq']],
    ['register', 'name', 'a'.repeat(101)],
    ['register', 'delivery', 'pigeon'],
    ['authenticate', 'credential.response.signature', undefined],
    ['authenticate', 'credential.response.signature', bytes(8193)],
    ['authenticate', 'credential.response.authenticatorData', bytes(8193)],
    ['authenticate', 'credential.response.userHandle', bytes(65)],
  ])('at %s, names a bad %s and spends nothing (%#)', async (route, field, value) => {
    const visitor = await app.member();
    const good = await visitor.answer(
      route,
      route === 'register' ? { username: newUsername() } : {},
    );
    const bad = structuredClone(good);
    const path = field.split('.');
    path.slice(0, -1).reduce((object, key) => object[key], bad)[path.at(-1)] = value;
    expectRefusal(await visitor.post(route, bad), field);
    expect((await visitor.post(route, good)).status).toBeLessThan(300);
  });

  it.each([
    ['a list', '[]', 400],
    ['broken JSON', '{"token":"pkt_secret', 400],
    ['a body of 2 MB', JSON.stringify({ token: 'a'.repeat(2 ** 21) }), 413],
  ])('refuses %s with an error code, and does not quote it', async (_, text, statusCode) => {
    const { body, headers } = await request(app.url)
      .post('/passkeys/enroll/challenge')
      .type('json')
      .send(text);
    expect(body).toMatchObject({ statusCode, errorCode: 'invalid_request' });
    expect(headers['cache-control']).toBe('no-store');
    expect(body.message).not.toContain('pkt_');
  });

  it("leaves the errors of the app's own routes alone", async () => {
    const { status, body } = await request(app.url).post('/notes').type('json').send('{');
    expect([status, body.errorCode]).toEqual([400, undefined]);
  });
});
