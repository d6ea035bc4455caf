import { execFileSync } from 'node:child_process';
import { createHmac, randomUUID, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import request from 'supertest';
import { outcome, Visitor } from '../support/visitor.js';
import { base64url, claimsAsking, EntraStandIn, newSigningKey } from './support/entra-stand-in.js';
import {
  accessibilityViolations,
  eventually,
  SampleProcess,
  useChromium,
} from './support/index.js';

const openDevice = useChromium();
const entra = new EntraStandIn();
let provider: SampleProcess;
let adminToken: string;

beforeAll(async () => {
  await entra.start();
  provider = await SampleProcess.start('identity-provider', entra.env);
  entra.provider = `${provider.url}/entra`;
  adminToken = readFileSync(join(provider.dataDir, 'admin-token'), 'utf8');
});
afterAll(async () => {
  entra.stop();
  await provider?.stop();
});

const seconds = () => Math.floor(Date.now() / 1000);
const newVisitor = () => new Visitor(provider.url, { origin: provider.url });

const askForLink = ({ sub: _sub, ...body }, token = adminToken) =>
  request(provider.url).post('/admin/enrollments').auth(token, { type: 'bearer' }).send(body);

const revoke = ({ tid, oid }, token = adminToken) =>
  request(provider.url).delete(`/admin/enrollments/${tid}/${oid}`).auth(token, { type: 'bearer' });

const linkToken = async (user) => new URL((await askForLink(user)).body.link).hash.slice(1);

/** An Entra user, and a software authenticator that holds their key. */
async function enrolled(user: any = entra.newUser()) {
  const holder = newVisitor();
  expect(outcome(await holder.enroll(await linkToken(user)))).toBe('201');
  return { user, holder };
}

/** Posts a request with no browser, and reads the page that comes back. */
async function post(form) {
  const defined = Object.entries(form).filter(([, value]) => value !== undefined);
  const { status, text } = await request(provider.url)
    .post('/entra/authorize')
    .type('form')
    .send(Object.fromEntries(defined));
  const find = (pattern) => pattern.exec(text)?.[1];
  const token = find(/<passkey-sign-in token="([^"]+)"/);
  const error = token ? undefined : find(/name="error" value="([^"]+)"/);
  return { status, text, token, error, reason: find(/role="alert">([^<]+)/) };
}

const refusal = (reason, error = 'access_denied') => ({
  token: undefined,
  error,
  reason: expect.stringContaining(reason),
});

async function idTokenFor({ user, holder }, form = entra.request(user)) {
  const answer = await holder.secondFactor((await post(form)).token);
  expect(outcome(answer)).toBe('200');
  return answer.body.idToken;
}

describe('in a browser', () => {
  async function deviceOf(user, authenticator = {}) {
    const device = await openDevice();
    await device.replaceAuthenticator(authenticator);
    await device.page.goto((await askForLink(user)).body.link);
    await device.page.getByRole('button', { name: 'Create the key' }).click();
    await device.page.getByText('Your key is ready').waitFor();
    return device;
  }

  async function arrive({ page }, form) {
    await page.goto(await entra.pageFor(form), { waitUntil: 'commit' });
    await page.waitForURL(`${entra.provider}/authorize`);
  }

  /** Presses a button, and gives the form that Entra then received. */
  async function leaveBy({ page }, button) {
    await page.locator(button).click();
    await page.waitForURL(entra.appUrl);
    return entra.received.at(-1);
  }

  const path = '/common/federation/externalauthprovider';
  const securityKey = { transport: 'usb', hasResidentKey: false, hasUserVerification: false };

  it.each([
    ['a built-in authenticator', {}],
    ['a security key with no PIN', { ...securityKey, hasPrf: false, hasLargeBlob: false }],
  ])('enrolls %s, and answers Entra with an ID token', async (_name, authenticator) => {
    const user = entra.newUser();
    const device = await deviceOf(user, authenticator);
    expect(device.page.url()).toBe(`${entra.provider}/enroll`);
    const form = entra.request(user);
    await arrive(device, form);

    const answer = await leaveBy(device, 'passkey-sign-in button');

    expect(answer).toEqual({ path, state: form.state, id_token: expect.any(String) });
    expect(await entra.verify(answer.id_token)).toEqual({
      iss: entra.provider,
      aud: entra.clientId,
      sub: user.sub,
      nonce: form.nonce,
      acr: 'possessionorinherence',
      amr: ['fido'],
      iat: expect.any(Number),
      exp: expect.any(Number),
    });
    expect(await device.context.cookies()).toEqual([]);
    expect(device.problems).toEqual([]);
  });

  it('shows names as text, and returns a long state with markup in it unchanged', async () => {
    const user = entra.newUser('<img src=x> & "co"');
    const device = await deviceOf(user);
    expect(await accessibilityViolations(device.page)).toEqual([]);
    const state = `"><script>'&amp;é${'x'.repeat(10_000)}`;
    await arrive(device, entra.request(user, { state }));

    expect(await device.page.locator('strong').textContent()).toBe(user.name);
    expect(await accessibilityViolations(device.page)).toEqual([]);
    expect(await leaveBy(device, 'text=Cancel')).toEqual({ path, state, error: 'access_denied' });
  });

  it('refuses a user with no key, says why, and offers no way to make one', async () => {
    const device = await openDevice();
    const { state: _state, ...form } = entra.request(entra.newUser());
    await arrive(device, form);

    expect(await device.page.getByRole('alert').textContent()).toMatch('You have no key');
    expect(await device.page.locator('button, a').count()).toBe(1);
    expect(await leaveBy(device, 'button')).toEqual({ path, error: 'access_denied' });
  });

  it("does not offer another user's key", async () => {
    const device = await deviceOf(entra.newUser());
    const { user } = await enrolled();
    await arrive(device, entra.request(user));
    const signatures = device.requestsTo('/passkeys/second-factor');

    await device.page.locator('passkey-sign-in button').click();
    await device.page.locator('.passkey-error:not(:empty)').waitFor();

    expect(signatures.map((sent) => sent.url().split('/').at(-1))).toEqual(['challenge']);
  });

  it('says so when an enrollment link is used, or cut short', async () => {
    const { link } = (await askForLink(entra.newUser())).body;
    await newVisitor().enroll(new URL(link).hash.slice(1));
    const { page } = await openDevice();

    await page.goto(`${entra.provider}/enroll`);
    expect(await page.getByText('Open the whole link').isVisible()).toBe(true);
    await page.goto(`${link}).`);
    expect(await page.locator('.passkey-error:not(:empty)').textContent()).toMatch('link is used');
  });
});

describe('discovery', () => {
  it('has what Entra requires, with a Content-Length', async () => {
    const { body, headers } = await request(entra.provider).get(
      '/.well-known/openid-configuration',
    );
    expect(Number(headers['content-length'])).toBeGreaterThan(0);
    expect(body).toMatchObject({
      issuer: entra.provider,
      scopes_supported: ['openid'],
      response_types_supported: ['id_token'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['RS256'],
    });
  });

  it('publishes each key with its certificate and no private part, for Entra alone', async () => {
    const keys = await entra.providerKeys();
    const oidcKeys = (await request(provider.url).get('/oidc/jwks')).body.keys;
    expect(keys).toHaveLength(2);
    for (const { x5c, x5t, kid, kty, n, e, ...rest } of keys) {
      const { publicKey, fingerprint } = new X509Certificate(Buffer.from(x5c[0], 'base64'));
      expect(publicKey.export({ format: 'jwk' })).toEqual({ kty, n, e });
      const thumbprint = Buffer.from(fingerprint.replaceAll(':', ''), 'hex').toString('base64url');
      expect([x5t, kid]).toEqual([thumbprint, thumbprint]);
      expect(rest).toEqual({ use: 'sig', alg: 'RS256' });
      expect(oidcKeys.map((key) => key.n)).not.toContain(n);
    }
  });
});

describe('the request', () => {
  let member;
  beforeAll(async () => void (member = await enrolled()));

  it.each<[string, () => object]>([
    ['an unregistered redirect URI', () => ({ redirect_uri: `${entra.url}/elsewhere` })],
    ['a longer redirect URI', () => ({ redirect_uri: `${entra.redirectUri}/more` })],
    ['a second redirect URI', () => ({ redirect_uri: [entra.redirectUri, entra.url] })],
    ['no redirect URI', () => ({ redirect_uri: undefined })],
    ['another client', () => ({ client_id: entra.appId })],
  ])('gets no answer at any address for %s', async (_name, fields) => {
    const { status, text } = await post(entra.request(member.user, fields()));
    expect(status).toBe(400);
    expect(text).toMatch('redirect URI is unknown');
    expect(text).not.toMatch(/<form|<passkey-sign-in|127\.0\.0\.1/);
  });

  it.each([
    ['unsupported_response_type', 'response_type', { response_type: 'code' }],
    ['invalid_request', 'response_mode', { response_mode: 'fragment' }],
    ['invalid_scope', 'scope', { scope: 'profile' }],
    ['invalid_request', 'one nonce', { nonce: undefined }],
    ['invalid_request', 'one nonce', { nonce: ['a', 'b'] }],
    ['invalid_request', 'nonce is too long', { nonce: 'n'.repeat(5000) }],
    ['invalid_request', 'state', { state: ['a', 'b'] }],
    ['invalid_request', 'id_token_hint', { id_token_hint: undefined }],
    ['invalid_request', 'JSON', { claims: '{' }],
    ['invalid_request', 'JSON', { claims: 'null' }],
    ['access_denied', 'kind of factor', { claims: claimsAsking(['knowledgeorinherence']) }],
    ['access_denied', 'kind of factor', { claims: claimsAsking(['possession'], ['otp']) }],
  ])('is answered with %s: %s (%#)', async (error, reason, fields) => {
    expect(await post(entra.request(member.user, fields))).toMatchObject(refusal(reason, error));
  });

  it('is refused when it is no form', async () => {
    expect((await request(provider.url).post('/entra/authorize')).status).toBe(400);
  });

  it('gets one acr of those that it asked for, and its unknown fields are ignored', async () => {
    const claims = claimsAsking(['inherence', 'knowledgeorpossession', 'possession']);
    const form = entra.request(member.user, { claims, response_type: 'Id_token', extra: '1' });
    expect((await entra.verify(await idTokenFor(member, form))).acr).toBe('knowledgeorpossession');
  });

  it('is logged by its client-request-id when it is refused, without its hint', async () => {
    const form = entra.request(entra.newUser());
    await post(form);
    await eventually(() => expect(provider.output).toMatch(form['client-request-id']));
    expect(provider.output).not.toMatch(form.id_token_hint.split('.')[2]);
  });
});

describe('the hint', () => {
  let user;
  beforeAll(async () => void ({ user } = await enrolled()));
  const postHint = (id_token_hint) => post(entra.request(user, { id_token_hint }));
  const withHeader = (header) =>
    `${base64url({ ...header, kid: entra.keys[0].kid })}.${entra.hint(user).split('.')[1]}`;

  it.each<[string, () => string]>([
    ['signed by an unknown key', () => entra.hint(user, {}, newSigningKey())],
    [
      "signed by another key under Entra's key ID",
      () => entra.hint(user, {}, { ...newSigningKey(), kid: entra.keys[0].kid }),
    ],
    [
      'changed after signing',
      () =>
        entra.hint(entra.newUser()).split('.').with(1, entra.hint(user).split('.')[1]).join('.'),
    ],
    ['unsigned', () => `${withHeader({ alg: 'none' })}.`],
    [
      "signed with Entra's public key as an HMAC secret",
      () => {
        const content = withHeader({ alg: 'HS256' });
        const secret = entra.keys[0].publicKey.export({ type: 'spki', format: 'pem' });
        return `${content}.${createHmac('sha256', secret).update(content).digest('base64url')}`;
      },
    ],
    ['no JWT', () => 'hint'],
  ])('is refused when it is %s', async (_name, forge) => {
    expect(await postHint(forge())).toMatchObject(refusal('not signed by Microsoft'));
  });

  const foreign = randomUUID();
  it.each<[string, () => object, string]>([
    ['of another tenant', () => ({ iss: entra.issuerOf(foreign), tid: foreign }), 'issuer'],
    ["of another tenant's issuer", () => ({ iss: entra.issuerOf(foreign) }), 'issuer'],
    ['of another host', () => ({ iss: `https://example.com/${user.tid}/v2.0` }), 'issuer'],
    ["for another tenant's user", () => ({ tid: foreign }), 'tenant'],
    ['for another application', () => ({ aud: randomUUID() }), 'another application'],
    ['with no oid', () => ({ oid: undefined }), 'names no user'],
    ['with no sub', () => ({ sub: undefined }), 'names no user'],
    ['six minutes old', () => ({ iat: seconds() - 360 }), 'too old'],
    ['old, though unexpired', () => ({ iat: seconds() - 360, exp: seconds() + 3600 }), 'too old'],
    ['from the future', () => ({ iat: seconds() + 300, nbf: undefined }), 'not valid yet'],
    ['not valid until later', () => ({ nbf: seconds() + 300 }), 'not valid yet'],
    ['with no time', () => ({ iat: undefined }), 'too old'],
  ])('is refused when it is signed but %s', async (_name, claims, reason) => {
    expect(await postHint(entra.hint(user, claims()))).toMatchObject(refusal(reason));
  });

  it.each<[string, () => object]>([
    ['four minutes old', () => ({ iat: seconds() - 240 })],
    ['from a clock half a minute ahead', () => ({ iat: seconds() + 30 })],
    ["a guest's, from another tenant of ours", () => ({ iss: entra.issuerOf(entra.tenantIds[1]) })],
  ])('is accepted when it is %s', async (_name, claims) => {
    expect((await postHint(entra.hint(user, claims()))).status).toBe(200);
  });

  it('works once, of ten times at once, and however its signature is spelled', async () => {
    const hint = entra.hint(user);
    const pages = await Promise.all(Array.from({ length: 10 }, () => postHint(hint)));
    expect(pages.filter(({ token }) => token)).toHaveLength(1);
    expect(await postHint(hint)).toMatchObject(refusal('used before'));

    // The last character of a 256-byte signature has four bits to spare.
    const respelled = hint.slice(0, -1) + String.fromCharCode(hint.charCodeAt(hint.length - 1) + 1);
    expect(await postHint(respelled)).toMatchObject(refusal('used before'));
  });

  it("follows a rollover of Entra's keys, and then refuses the withdrawn key", async () => {
    const [withdrawn] = entra.keys;
    entra.keys = [newSigningKey()];
    await eventually(async () => expect((await postHint(entra.hint(user))).status).toBe(200));
    expect(await postHint(entra.hint(user, {}, withdrawn))).toMatchObject(refusal('not signed'));
  });
});

describe('the account', () => {
  it('is found by tid and oid, and never by name', async () => {
    const { user, holder } = await enrolled();
    for (const other of [{ oid: randomUUID() }, { tid: entra.tenantIds[1] }]) {
      expect(await post(entra.request({ ...user, ...other }))).toMatchObject(refusal('no key'));
    }
    const renamed = await idTokenFor({ user: { ...user, name: 'Renamed' }, holder });
    expect((await entra.verify(renamed)).sub).toBe(user.sub);
  });

  it('is refused while its enrollment link is unused', async () => {
    const user = entra.newUser();
    await askForLink(user);
    expect(await post(entra.request(user))).toMatchObject(refusal('no key'));
  });

  it('cannot be claimed by public sign-up', async () => {
    const user = entra.newUser();
    const { tid, oid, name } = user;
    const token = await linkToken(user);
    const claims = { tid, oid, entraId: `${tid}/${oid}` };
    for (const username of [claims.entraId, oid, name]) {
      const begin = { username, context: claims, ...claims };
      expect(outcome(await newVisitor().signUp({ begin }))).toBe('201');
    }
    expect(await post(entra.request(user))).toMatchObject(refusal('no key'));
    expect(outcome(await newVisitor().enroll(token))).toBe('201');
  });

  it('gets no session from its key, and so no OpenID Connect sign-in', async () => {
    const member = await enrolled();
    const { user, holder } = member;
    await idTokenFor(member);
    const key = { credentialId: holder.passkey.credentialId };
    for (const begin of [{}, { username: user.name }]) {
      // Not credential_unknown, which would have the browser delete the key.
      expect(outcome(await holder.signIn({ begin, key }))).toBe('401 verification_failed');
    }
    const { token } = await post(entra.request(user));
    expect(outcome(await holder.post('enroll/challenge', { token }))).toBe('400 token_invalid');
    const signed = await holder.answer('second-factor', { token });
    expect(outcome(await holder.post('authenticate', signed))).toBe('401 ceremony_invalid');
    expect(outcome(await holder.get('session'))).toBe('401 session_required');
  });
});

describe('the second factor', () => {
  it("refuses another Entra user's key, and a passkey from public sign-up", async () => {
    const { user } = await enrolled();
    const signedUp = newVisitor();
    await signedUp.signUp();
    for (const other of [(await enrolled()).holder, signedUp]) {
      const { token } = await post(entra.request(user));
      const key = { credentialId: other.passkey.credentialId };
      expect(outcome(await other.secondFactor(token, { key }))).toBe('401 verification_failed');
    }
  });

  it('answers the request that it was begun for, whatever else is open or sent', async () => {
    const [ada, victim] = [await enrolled(), await enrolled()];
    const forms = [ada, ada, victim].map(({ user }) => entra.request(user));
    const [first, second, victims] = await Promise.all(forms.map(post));
    const swap = { sub: victim.user.sub, nonce: forms[2].nonce };
    const finish = { token: victims.token, context: swap, ...swap };

    for (const [index, { token }] of [first, second].entries()) {
      const { body } = await ada.holder.secondFactor(token, { finish });
      const expected = { sub: ada.user.sub, nonce: forms[index].nonce };
      expect(await entra.verify(body.idToken)).toMatchObject(expected);
    }
  });

  it('finishes a request once', async () => {
    const { user, holder } = await enrolled();
    const { token } = await post(entra.request(user));
    const signed = await holder.answer('second-factor', { token });
    const signedAgain = await holder.answer('second-factor', { token });

    expect(outcome(await holder.post('second-factor', signed))).toBe('200');
    expect(outcome(await holder.post('second-factor', signed))).toBe('401 token_invalid');
    expect(outcome(await holder.post('second-factor', signedAgain))).toBe('401 token_invalid');
  });
});

describe('an administrator', () => {
  it('needs the admin token', async () => {
    const member = await enrolled();
    for (const token of ['', 'wrong', `${adminToken}x`]) {
      expect((await askForLink(member.user, token)).status).toBe(401);
      expect((await revoke(member.user, token)).status).toBe(401);
    }
    expect((await request(provider.url).post('/admin/enrollments')).status).toBe(401);
    expect(provider.output).not.toMatch(adminToken);
  });

  it.each([{ tid: randomUUID() }, { oid: 'ada' }, { name: '' }, { replace: 'yes' }, { role: 1 }])(
    'is told which field is wrong (%#)',
    async (wrong) => {
      const { status, body } = await askForLink({ ...entra.newUser(), ...wrong });
      expect([status, String(body.message)]).toEqual([
        400,
        expect.stringContaining(Object.keys(wrong)[0]),
      ]);
    },
  );

  it('can give a user a spare key, or one that replaces the others', async () => {
    const first = await enrolled();
    const { user } = first;
    const spare = await enrolled({ ...user, oid: user.oid.toUpperCase() });
    for (const { holder } of [first, spare]) await idTokenFor({ user, holder });

    await linkToken({ ...user, replace: true });
    expect(await post(entra.request(user))).toMatchObject(refusal('no key'));
    await idTokenFor(await enrolled({ ...user, replace: true }));
    const key = { credentialId: first.holder.passkey.credentialId };
    const { token } = await post(entra.request(user));
    expect(outcome(await first.holder.secondFactor(token, { key }))).toBe(
      '401 verification_failed',
    );
  });

  it("can take away a user's keys, links and open requests at once", async () => {
    const { user, holder } = await enrolled();
    const link = await linkToken(user);
    const { token } = await post(entra.request(user));
    const signed = await holder.answer('second-factor', { token });

    expect((await revoke(user)).status).toBe(204);

    expect((await holder.post('second-factor', signed)).status).toBe(401);
    expect(outcome(await holder.post('enroll/challenge', { token: link }))).toMatch(
      'token_invalid',
    );
    expect(await post(entra.request(user))).toMatchObject(refusal('no key'));
    expect((await revoke(user)).status).toBe(404);
  });
});

describe('the process', () => {
  it('keeps keys, open requests and what was spent when it is killed', async () => {
    const { user, holder } = await enrolled();
    const keys = await entra.providerKeys();
    const [open, finished] = [entra.request(user), entra.request(user)];
    const { token } = await post(open);
    const signed = await holder.answer('second-factor', { token: (await post(finished)).token });
    expect(outcome(await holder.post('second-factor', signed))).toBe('200');

    await provider.restart();

    expect(await entra.providerKeys()).toEqual(keys);
    expect(await post(finished)).toMatchObject(refusal('used before'));
    expect(outcome(await holder.post('second-factor', signed))).toBe('401 token_invalid');
    const { idToken } = (await holder.secondFactor(token)).body;
    expect((await entra.verify(idToken, keys)).nonce).toBe(open.nonce);
  });

  it('rotates to a key that Entra has cached already, and keeps the old one published', async () => {
    const member = await enrolled();
    const cached = await entra.providerKeys();
    const before = await idTokenFor(member);
    const command = join(__dirname, '../../sample/dist/identity-provider/rotate-keys.js');

    execFileSync(process.execPath, [command], { env: { DATA_DIR: provider.dataDir } });
    await provider.restart();

    expect((await entra.verify(await idTokenFor(member), [cached[1]])).sub).toBe(member.user.sub);
    expect((await entra.verify(before)).sub).toBe(member.user.sub);
  });

  it("refuses requests while Entra's keys cannot be read, and then recovers", async () => {
    const { user } = await enrolled();
    const form = entra.request(user);
    entra.isDown = true;
    await provider.restart();
    expect(await post(form)).toMatchObject(refusal('cannot be read', 'temporarily_unavailable'));

    entra.isDown = false;
    expect((await post(form)).status).toBe(200);
  });

  it('does not start without a list of tenants', async () => {
    const start = SampleProcess.start('identity-provider', { ...entra.env, ENTRA_TENANT_IDS: '' });
    await expect(start).rejects.toThrow('ENTRA_TENANT_IDS must be a GUID');
  });
});
