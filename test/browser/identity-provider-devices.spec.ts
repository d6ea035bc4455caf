import { ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import request from 'supertest';
import { outcome, times, Visitor } from '../support/visitor.js';
import {
  accessibilityViolations,
  eventually,
  SampleProcess,
  useChromium,
  useProxy,
} from './support/index.js';

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const BACKCHANNEL_GRANT = 'urn:openid:params:grant-type:ciba';
const MINUTE = 60_000;

const openDevice = useChromium();
const proxy = useProxy();
const scratch = mkdtempSync(join(tmpdir(), 'passkeys-clock-'));
const CLOCK_FILE = join(scratch, 'ahead');
const programs: ChildProcess[] = [];
/** It runs on the demo clients that it makes at its first start. */
let provider: SampleProcess;
let secret: string;
let aheadMs = 0;

const preload = (name) => `--require ${JSON.stringify(join(__dirname, 'identity-provider', name))}`;

function moveClock(ms) {
  writeFileSync(`${CLOCK_FILE}.next`, String((aheadMs += ms)));
  renameSync(`${CLOCK_FILE}.next`, CLOCK_FILE);
}

beforeAll(async () => {
  moveClock(0);
  const NODE_OPTIONS = preload('moved-clock.cjs');
  provider = await SampleProcess.start('identity-provider', { NODE_OPTIONS, CLOCK_FILE });
  secret = readFileSync(join(provider.dataDir, 'demo-call-centre-secret'), 'utf8');
});
afterEach(() => programs.splice(0).forEach((program) => program.kill()));
afterAll(async () => {
  await provider?.stop();
  rmSync(scratch, { recursive: true });
});

/** Runs a demo program, which is built on openid-client. */
function run(name, values: string[] = [], env = {}) {
  const entry = join(__dirname, '../../sample/dist/identity-provider', name, 'main.js');
  const NODE_OPTIONS = preload('quick-polls.cjs');
  const child = spawn(process.execPath, [entry, ...values], {
    env: { ISSUER: `${provider.url}/oidc`, NODE_OPTIONS, ...env },
  });
  programs.push(child);
  let [printed, complaint] = ['', ''];
  child.stdout.on('data', (chunk) => (printed += chunk));
  child.stderr.on('data', (chunk) => (complaint += chunk));
  const result = once(child, 'close').then(([status]) =>
    status === 0 ? JSON.parse(printed.slice(printed.indexOf('{'))) : { status, complaint },
  );
  const shows = (pattern: RegExp) =>
    eventually(() => {
      expect(printed + complaint).toMatch(pattern);
      return pattern.exec(printed)[1];
    });
  return { shows, result };
}

const failure = (words) => ({ status: 1, complaint: expect.stringContaining(words) });
const press = ({ page }, name) => page.getByRole('button', { name }).click();
const post = (path, form) => request(provider.url).post(`/oidc/${path}`).type('form').send(form);
const subjectOf = ({ body }) =>
  request(provider.url)
    .get('/oidc/me')
    .auth(body.access_token, { type: 'bearer' })
    .then((answer) => answer.body.sub);

/** A browser on the account page, signed in. */
async function member() {
  const username = `user-${randomUUID()}`;
  const device = await openDevice(proxy.settings);
  await device.disableAutofill();
  await device.page.goto(provider.url);
  await device.page.getByRole('textbox').fill(username);
  await device.page.getByRole('button', { name: 'Sign up' }).click();
  await device.page.getByRole('heading', { name: 'Your account' }).waitFor();
  return { device, page: device.page, username };
}

describe('the device grant', () => {
  const CODE = /enter ([A-Z-]+)\n/;
  const begin = (scope = 'openid') => post('device/auth', { client_id: 'demo-cli', scope });
  const poll = ({ device_code }) =>
    post('token', { client_id: 'demo-cli', grant_type: DEVICE_GRANT, device_code });

  async function enter({ page }, code) {
    await page.goto(`${provider.url}/oidc/device`);
    await page.getByLabel('Code').fill(code);
    await press({ page }, 'Continue');
  }

  it('signs the program in, with a passkey even in a browser that is signed in', async () => {
    const cli = run('demo-cli');
    const { device, page, username } = await member();
    const code = await cli.shows(CODE);
    moveClock(MINUTE);

    await enter(device, '"><b>');
    expect(await page.getByRole('alert').textContent()).toMatch('do not know that code');
    expect(await page.getByLabel('Code').inputValue()).toBe('"><b>');
    expect(await accessibilityViolations(page)).toEqual([]);

    await enter(device, code.toLowerCase().replaceAll('-', ' '));
    await page.getByText(code).waitFor();
    expect(await page.locator('main').innerText()).toMatch(
      /Demo command line asks.*Did someone send you/s,
    );
    expect(await accessibilityViolations(page)).toEqual([]);
    // The second click comes while the first one's answer is on its way.
    proxy.delay(/GET \/sign-in/, 300);
    await page.getByRole('button', { name: 'Yes, I started this' }).dblclick({ delay: 50 });
    await page.waitForURL(/sign-in/);
    expect(await page.locator('main').innerText()).toMatch(
      /Demo command line.*Did someone send you/s,
    );
    const asked = Math.floor((Date.now() + aheadMs) / 1000);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByRole('heading', { name: 'Device connected' }).waitFor();
    await page.reload();
    expect(await page.locator('main').innerText()).toMatch(/Device connected.*Demo command line/s);

    const claims = await cli.result;
    expect(claims).toMatchObject({
      aud: 'demo-cli',
      preferred_username: username,
      amr: ['pop', 'mfa'],
    });
    expect(claims.auth_time).toBeGreaterThanOrEqual(asked);
    await enter(device, code);
    expect(await page.getByRole('alert').textContent()).toMatch('has been used');
    expect(device.problems).toEqual([]);
  });

  it('still asks when the code comes in a link, and tells the program of a denial', async () => {
    const cli = run('demo-cli');
    const device = await openDevice();
    await device.page.goto(await cli.shows(/or open (\S+)\n/), { waitUntil: 'commit' });
    await press(device, 'No, deny it');
    await device.page.getByRole('heading', { name: 'Request denied' }).waitFor();
    await device.page.reload();
    expect(await device.page.textContent('h1')).toBe('Request denied');
    expect(await cli.result).toEqual(failure('was denied'));
    expect(device.problems).toEqual([]);
  });

  it('tells the program and the user when the code expires, even halfway', async () => {
    const cli = run('demo-cli');
    const { device, page } = await member();
    await enter(device, await cli.shows(CODE));
    await press(device, 'Yes, I started this');
    await page.waitForURL(/sign-in/);
    const signInPage = page.url();

    moveClock(10 * MINUTE);
    expect(await cli.result).toEqual(failure('expired'));
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByText('That code has expired').waitFor();
    await page.goto(signInPage);
    await page.getByRole('link', { name: 'Enter a new code' }).click();
    await page.getByRole('heading', { name: 'Connect a device' }).waitFor();
  });

  it('gives tokens once, and takes Cancel as a denial that harms no other token', async () => {
    const { device, page } = await member();
    // The account page would reload when it finds its user gone.
    await page.goto('about:blank');
    await device.context.clearCookies();
    const [confirmed, cancelled] = [(await begin()).body, (await begin()).body];
    await enter(device, confirmed.user_code);
    await press(device, 'Yes, I started this');
    await page.waitForURL(/sign-in/);
    expect((await poll(confirmed)).body.error).toBe('authorization_pending');
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByRole('heading', { name: 'Device connected' }).waitFor();
    const tokens = await poll(confirmed);

    await enter(device, cancelled.user_code);
    await press(device, 'Yes, I started this');
    await page.getByText('Cancel').click();
    await page.getByRole('heading', { name: 'Request denied' }).waitFor();
    expect((await poll(cancelled)).body.error).toBe('access_denied');
    expect((await poll(cancelled)).body.error).toBe('invalid_grant');

    expect(await subjectOf(tokens)).toEqual(expect.any(String));
    expect((await poll(confirmed)).body.error).toBe('invalid_grant');
    expect(await subjectOf(tokens)).toBeUndefined();
  });

  it('refuses at once a request with no scope, and an app without this grant', async () => {
    expect((await begin('')).body.error).toBe('invalid_scope');
    const { body } = await post('device/auth', { client_id: 'demo-app', scope: 'openid' });
    expect(body.error_description).toMatch('not allowed');
  });
});

describe('backchannel sign-in', () => {
  const call = (username) => run('demo-call-centre', [username], { CLIENT_SECRET: secret });
  const asAgent = (path, form) => post(path, form).auth('demo-call-centre', secret);
  const poll = ({ body }) =>
    asAgent('token', { grant_type: BACKCHANNEL_GRANT, auth_req_id: body.auth_req_id });
  const ask = ({ username }, changes = {}) =>
    asAgent('backchannel', {
      scope: 'openid',
      login_hint: username,
      binding_message: 'Call 1',
      ...changes,
    });
  const pendingOf = async (user) => (await user.get('approvals')).body.approvals;

  /** Calls a member, who then has the request on their screen. */
  async function callTo({ page, username }) {
    const agent = call(username.toUpperCase());
    const message = await agent.shows(/says "(.+)"/);
    await page.reload();
    await page.getByText(message).waitFor();
    return agent;
  }

  /** A user with a software authenticator. */
  async function newUser() {
    const user = new Visitor(provider.url, { origin: provider.url });
    expect(outcome(await user.signUp())).toBe('201');
    return user;
  }

  async function confirmedBy(user) {
    const asked = await ask(user);
    const [{ id }] = await pendingOf(user);
    expect(outcome(await user.ceremony(`approvals/${id}/confirm`))).toBe('200');
    return { asked, id };
  }

  it('gives the call centre an ID token once the user has signed its message', async () => {
    const { device, page, username } = await member();
    const agent = await callTo({ page, username });
    expect(await page.locator('passkey-approvals').innerText()).toMatch('Demo call centre');
    expect(await accessibilityViolations(page)).toEqual([]);
    moveClock(MINUTE);
    const asked = Math.floor((Date.now() + aheadMs) / 1000);
    await press(device, /^Confirm/);

    const claims = await agent.result;
    expect(claims).toMatchObject({
      aud: 'demo-call-centre',
      preferred_username: username,
      amr: ['pop', 'mfa'],
    });
    expect(claims.auth_time).toBeGreaterThanOrEqual(asked);
    expect(device.problems).toEqual([]);
  });

  it('tells the call centre of a denial and of an expiry, and shows those no more', async () => {
    const caller = await member();
    const { page } = caller;
    const denied = await callTo(caller);
    await press(caller, /^Deny/);
    expect(await denied.result).toEqual(failure('was denied'));

    const agent = await callTo(caller);
    moveClock(5 * MINUTE);
    expect(await agent.result).toEqual(failure('expired'));
    await page.reload();
    await page.locator('passkey-approvals').getByText('Nothing').waitFor();
  });

  it('answers only the request that was confirmed, once, and after a restart', async () => {
    const user = await newUser();
    const { asked } = await confirmedBy(user);
    const twin = await ask(user);
    const caller = await newUser();
    const agent = call(caller.username);
    await agent.shows(/says "(.+)"/);
    await provider.restart();

    // The call centre's polls have failed meanwhile.
    await caller.ceremony(`approvals/${(await pendingOf(caller))[0].id}/confirm`);
    expect(await agent.result).toMatchObject({ sub: caller.user.id });
    expect((await poll(twin)).body.error).toBe('authorization_pending');
    const answers = await Promise.all(times(5, () => poll(asked)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400, 400]);
  });

  it('shares no more than the user was shown', async () => {
    const user = await newUser();
    const { asked, id } = await confirmedBy(user);
    const { approval } = (await user.get(`approvals/${id}`)).body;
    expect(approval.data).toEqual({ Message: 'Call 1', Shares: 'Your account ID' });

    const tokens = await poll(asked);
    const { body } = await request(provider.url)
      .get('/oidc/me')
      .auth(tokens.body.access_token, { type: 'bearer' });
    expect(body).toEqual({ sub: user.user.id });
  });

  it('gives nothing for a confirmation that was taken back, or whose key is deleted', async () => {
    const user = await newUser();
    const takenBack = await confirmedBy(user);
    expect(outcome(await user.post(`approvals/${takenBack.id}/deny`))).toBe('200');
    expect((await poll(takenBack.asked)).body.error).toBe('access_denied');
    expect((await poll(takenBack.asked)).body.error).toBe('invalid_grant');

    const { asked } = await confirmedBy(user);
    const signer = user.passkey.id;
    user.authenticator = new Visitor(provider.url, { origin: provider.url }).authenticator;
    expect(outcome(await user.addPasskey())).toBe('201');
    expect(outcome(await user.delete(`credentials/${signer}`))).toMatch(/^20/);
    expect((await poll(asked)).body.error).toBe('access_denied');
  });

  it('finds the user by an ID token that the app holds', async () => {
    const user = await newUser();
    const { id_token } = (await poll((await confirmedBy(user)).asked)).body;
    expect((await ask(user, { login_hint: '', id_token_hint: id_token })).status).toBe(200);
    expect(await pendingOf(user)).toHaveLength(1);
  });

  it('refuses a bad request, and troubles the user with none', async () => {
    const user = await newUser();
    const errorOf = async (changes) => (await ask(user, changes)).body.error;
    for (const binding_message of ['', ' ', 'a\nb', 'a\u202eb', 'a\u200bb', 'a'.repeat(65)]) {
      expect(await errorOf({ binding_message })).toBe('invalid_binding_message');
    }
    expect(await errorOf({ user_code: '1234' })).toBe('invalid_request');
    expect(await errorOf({ login_hint: '', login_hint_token: 'x' })).toBe('invalid_request');
    expect(await call('nobody').result).toEqual(failure('Nobody has that username'));
    const mistaken = run('demo-call-centre', [user.username], { CLIENT_SECRET: 'wrong' });
    expect(await mistaken.result).toEqual(failure('secret is wrong'));
    expect(await pendingOf(user)).toEqual([]);
  });

  it('puts no more than ten requests before one user', async () => {
    const user = await newUser();
    for (let count = 0; count < 10; count++) expect((await ask(user)).status).toBe(200);
    expect((await ask(user)).body.error).toBe('temporarily_unavailable');
    expect(await call(user.username).result).toEqual(failure('Too many requests are waiting'));
    await eventually(() => expect(provider.output).toMatch('too_many_approvals'));
  });
});

describe('the process', () => {
  it('logs no poll, no error and no notice of a default setting', () => {
    expect(provider.output).toMatch('Refused the token request of "demo-cli": "access_denied');
    expect(provider.output).not.toMatch(
      /authorization_pending|ERROR|oidc-provider (WARNING|NOTICE)/,
    );
  });

  it('does not start with a backchannel client that has no secret', async () => {
    const client = {
      client_id: 'kiosk',
      grant_types: [BACKCHANNEL_GRANT],
      token_endpoint_auth_method: 'none',
    };
    writeFileSync(join(provider.dataDir, 'clients.json'), JSON.stringify([client]));
    await expect(provider.restart()).rejects.toThrow('kiosk needs a secret');
  });
});
