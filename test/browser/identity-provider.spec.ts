import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import request from 'supertest';
import {
  accessibilityViolations,
  eventually,
  SampleProcess,
  useChromium,
  useProxy,
} from './support/index.js';
import { returnToTab } from './support/page-steps.js';

const openDevice = useChromium();
const proxy = useProxy();
const CLIENT_SECRET = randomUUID();
const VERIFIER = randomUUID().repeat(2);
let provider: SampleProcess;
/** The relying party: sample/identity-provider/demo-app, on openid-client. */
let app: SampleProcess;

beforeAll(async () => {
  provider = await SampleProcess.start('identity-provider');
  const ISSUER = `${provider.url}/oidc`;
  app = await SampleProcess.start('identity-provider/demo-app', { ISSUER, CLIENT_SECRET });
  const clients = [
    {
      client_id: 'demo-app',
      client_name: 'Notes <b>& more</b>',
      client_secret: CLIENT_SECRET,
      redirect_uris: ['https://other.example.com/callback', `${app.url}/callback`],
    },
    {
      client_id: 'wiki',
      client_secret: CLIENT_SECRET,
      client_uri: `${app.url}/wiki`,
      redirect_uris: [`${app.url}/cb`],
    },
    { client_id: 'spa', token_endpoint_auth_method: 'none', redirect_uris: [`${app.url}/spa`] },
  ];
  writeFileSync(join(provider.dataDir, 'clients.json'), JSON.stringify(clients));
  await provider.restart();
}, 150_000);
afterAll(() => Promise.all([provider?.stop(), app?.stop()]));

/** What the app shows once the browser is back: the ID token's claims, or an error. */
const resultIn = async ({ page }) => JSON.parse(await page.locator('pre').textContent());

async function begin(device, query = '') {
  await device.page.goto(`${app.url}/sign-in${query}`);
}

async function signUp(device, username = `user-${randomUUID()}`) {
  await device.page.getByRole('textbox').fill(username);
  await device.page.getByRole('button', { name: 'Sign up' }).click();
  return resultIn(device);
}

async function signIn(device) {
  await device.page.getByRole('button', { name: 'Sign in' }).click();
  return resultIn(device);
}

async function visitor() {
  const device = await openDevice(proxy.settings);
  await device.disableAutofill();
  return device;
}

async function member(username?: string) {
  const device = await visitor();
  await begin(device);
  return { device, claims: await signUp(device, username) };
}

/** An authorization request of the public client, whose steps the test takes itself. */
function authorizationUrl(changes = {}) {
  const parameters = Object.entries({
    client_id: 'spa',
    redirect_uri: `${app.url}/spa`,
    response_type: 'code',
    scope: 'openid profile',
    code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
    code_challenge_method: 'S256',
    ...changes,
  });
  return `${provider.url}/oidc/auth?${new URLSearchParams(parameters.filter(([, value]) => value))}`;
}

async function authorize({ page }, changes = {}) {
  await page.goto(authorizationUrl(changes));
  return Object.fromEntries(new URL(page.url()).searchParams);
}

const redeem = (code, code_verifier = VERIFIER) =>
  request(provider.url)
    .post('/oidc/token')
    .type('form')
    .send({ grant_type: 'authorization_code', client_id: 'spa', code, code_verifier })
    .send({ redirect_uri: `${app.url}/spa` });

const userinfo = (token) => request(provider.url).get('/oidc/me').auth(token, { type: 'bearer' });

describe('signing in to an app', () => {
  it('gives openid-client an ID token with amr, after a sign-up and after a sign-in', async () => {
    const { device, claims } = await member('Ada');
    expect(claims).toMatchObject({
      iss: `${provider.url}/oidc`,
      aud: 'demo-app',
      amr: ['pop', 'mfa'],
      auth_time: expect.any(Number),
      preferred_username: 'ada',
      name: 'Ada',
    });

    await device.context.clearCookies();
    await begin(device);
    expect(await signIn(device)).toMatchObject({ sub: claims.sub, amr: ['pop', 'mfa'] });
    await device.page.reload();
    expect((await resultIn(device)).sub).toBe(claims.sub);
    await device.page.goto(`${app.url}/callback?code=spent`);
    expect(await device.page.getByRole('status').textContent()).toMatch('That sign-in is over');
    expect(device.problems).toEqual([]);
  });

  it('signs in by autofill', async () => {
    const { device, claims } = await member();
    const other = await openDevice();
    await device.syncTo(other);
    await begin(other);
    expect((await resultIn(other)).sub).toBe(claims.sub);
  });

  it("shows an accessible page under a strict policy, with the app's name as text", async () => {
    const device = await visitor();
    const response = await device.page.goto(`${app.url}/sign-in`);
    await device.page.getByRole('textbox').waitFor();

    expect(response.headers()['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(await device.page.locator('strong').textContent()).toBe('Notes <b>& more</b>');
    expect(await accessibilityViolations(device.page)).toEqual([]);
  });

  it('tells the app when the user cancels, and links back to it from a sign-in that is over', async () => {
    const device = await visitor();
    await begin(device);
    const signInPage = device.page.url();
    await device.page.getByText('Cancel').click();
    expect(await resultIn(device)).toEqual({ error: 'access_denied' });

    await device.page.goto(signInPage);
    await device.page.getByRole('link', { name: 'Back to Notes <b>& more</b>' }).click();
    await device.page.waitForURL(`${app.url}/`);
  });

  it('does not let a signed-in user finish a sign-in that another browser began', async () => {
    const stranger = await visitor();
    await begin(stranger);
    const { device } = await member();

    expect((await device.page.goto(stranger.page.url())).status()).toBe(400);
    expect(await device.page.getByRole('alert').textContent()).toMatch('another browser');
    await stranger.page.reload();
    expect(await stranger.page.locator('h1').textContent()).toBe('Sign in');
  });
});

describe('single sign-on', () => {
  it('asks for no passkey the second time, and keeps auth_time', async () => {
    const { device, claims } = await member();
    for (const query of ['', '?prompt=none', '?max_age=3600']) {
      await begin(device, query);
      expect(await resultIn(device)).toMatchObject({
        sub: claims.sub,
        auth_time: claims.auth_time,
      });
    }
  });

  it.each(['?prompt=login', '?max_age=0'])('asks for the passkey again on %s', async (query) => {
    const { device, claims } = await member();
    await begin(device, query);
    await device.page.reload();
    expect(await device.page.locator('h1').textContent()).toBe('Sign in');
    expect((await signIn(device)).sub).toBe(claims.sub);
  });

  it('lets someone else sign in on the same browser', async () => {
    const { device, claims } = await member();
    await begin(device, '?prompt=login');
    const second = await signUp(device);
    expect(second.sub).not.toBe(claims.sub);

    await begin(device, '?prompt=none');
    expect((await resultIn(device)).sub).toBe(second.sub);
    expect(device.problems).toEqual([]);
  });

  it('ends when the user signs out on the account page, though an access token lives on', async () => {
    const { device } = await member('<img src=x>');
    const { access_token } = (await redeem((await authorize(device)).code)).body;
    await device.page.goto(provider.url);
    await device.page.getByRole('button', { name: 'Rename' }).waitFor();
    expect(await device.page.locator('main > p strong').textContent()).toBe('<img src=x>');
    expect(await accessibilityViolations(device.page)).toEqual([]);
    await device.page.getByText('Sign out').click();
    await device.page.locator('passkey-auth').waitFor();

    await begin(device, '?prompt=none');
    expect(await resultIn(device)).toEqual({ error: 'login_required' });
    expect((await userinfo(access_token)).status).toBe(200);

    await begin(device);
    await signUp(device);
    expect((await userinfo(access_token)).status).toBe(401);
  });

  it('ends in other browsers when the passkey that began it is deleted', async () => {
    const { device: stolen } = await member();
    const owner = await visitor();
    await stolen.syncTo(owner);
    await begin(owner);
    await signIn(owner);
    await owner.replaceAuthenticator();
    await owner.page.goto(provider.url);
    await owner.run(`import('/passkeys/client.js').then(async ({ createPasskeyClient }) => {
      const passkeys = createPasskeyClient();
      const [first] = await passkeys.list();
      await passkeys.add();
      await passkeys.remove(first.id);
    })`);

    await begin(stolen, '?prompt=none');
    expect(await resultIn(stolen)).toEqual({ error: 'login_required' });
    await begin(owner, '?prompt=none');
    expect(await resultIn(owner)).toHaveProperty('sub');
  });
});

describe('choosing an account', () => {
  const heading = ({ page }) => page.locator('h1').textContent();
  const keepAccount = ({ page }) => page.getByRole('button', { name: 'Continue as' });

  it('offers the account in use, or another, on prompt=select_account', async () => {
    const { device, claims } = await member('<i>grace</i>');
    await begin(device, '?prompt=select_account');
    expect(await keepAccount(device).innerText()).toBe('Continue as <i>grace</i>');
    expect(await accessibilityViolations(device.page)).toEqual([]);
    // The second click comes while the first one's answer is on its way.
    proxy.delay(/GET \/callback/, 300);
    await keepAccount(device).dblclick({ delay: 50 });
    expect(await resultIn(device)).toMatchObject({ sub: claims.sub, auth_time: claims.auth_time });

    await begin(device, '?prompt=select_account');
    const second = await signUp(device);
    expect(second.sub).not.toBe(claims.sub);

    // A choice is not the new sign-in that the app asked for as well.
    for (const query of ['?prompt=select_account+login', '?prompt=create&max_age=0']) {
      await begin(device, query);
      expect(await keepAccount(device).count()).toBe(0);
      const { pathname } = new URL(device.page.url());
      const landed = await device.run(`fetch('${pathname}/continue', {
        method: 'POST', body: new URLSearchParams({ user: '${second.sub}' }),
      }).then(({ url }) => url)`);
      expect(new URL(landed).pathname).toBe(pathname);
    }
    expect(device.problems).toEqual([]);
  });

  it('names no account that another has replaced in this browser', async () => {
    const [{ device, claims }, { device: other }] = [await member(), await member('hedy')];
    const [own, others] = await Promise.all(
      [device, other].map(async ({ context }) =>
        (await context.cookies()).filter(({ name }) => name.includes('passkey')),
      ),
    );
    await begin(device, '?prompt=select_account');
    await device.context.addCookies(others);
    await keepAccount(device).click();
    await device.page.getByRole('button', { name: 'Continue as hedy' }).waitFor();

    await device.page.goto(provider.url);
    await device.page.getByRole('button', { name: 'Rename' }).waitFor();
    await device.context.addCookies(own);
    await returnToTab(device);
    await eventually(async () =>
      expect(await device.page.textContent('main > p strong')).toBe(claims.preferred_username),
    );
  });

  it('opens on the sign-up for prompt=create, even for someone who is signed in', async () => {
    const { device, claims } = await member();
    await begin(device, '?prompt=create');
    expect(await heading(device)).toBe('Create an account');
    await device.page.locator('passkey-sign-up input').fill('second');
    await device.page.locator('passkey-sign-up button').click();
    expect(await resultIn(device)).toMatchObject({ preferred_username: 'second' });

    await begin(device, `?prompt=create&login_hint=${claims.preferred_username}`);
    await device.page.getByRole('button', { name: 'Sign up' }).click();
    await device.page.getByRole('alert').filter({ hasText: 'taken' }).waitFor();
    await device.page.getByRole('textbox').fill('third');
    await device.page.getByRole('button', { name: 'Sign up' }).click();
    expect(await resultIn(device)).toMatchObject({ preferred_username: 'third' });
  });

  it('fills in login_hint, and passes no other account off as that one', async () => {
    const { device, claims } = await member('"><b>Linus');
    const hint = `login_hint=${encodeURIComponent('"><b>LINUS')}`;
    await begin(device, `?prompt=none&${hint}`);
    expect((await resultIn(device)).sub).toBe(claims.sub);

    await begin(device, '?prompt=login');
    await signUp(device);
    for (const other of [hint, 'login_hint=nobody']) {
      await begin(device, `?prompt=none&${other}`);
      expect(await resultIn(device)).toEqual({ error: 'login_required' });
    }

    await begin(device, `?${hint}`);
    expect(await heading(device)).toBe('Choose an account');
    expect(await device.page.getByRole('textbox').inputValue()).toBe('"><b>LINUS');
    expect(await accessibilityViolations(device.page)).toEqual([]);
    await device.page.getByRole('button', { name: 'Sign in' }).click();
    expect((await resultIn(device)).sub).toBe(claims.sub);
    expect(device.problems).toEqual([]);
  });
});

describe('a sign-in that is over', () => {
  it('links only to an address that the app registered', async () => {
    const linkFor = async (query) => {
      const { status, text } = await request(provider.url).get('/sign-in/gone').query(query);
      expect(status).toBe(400);
      return /<a [^>]*href="([^"]*)"/.exec(text)?.[1];
    };
    const origin = 'https://unregistered.example.com';
    expect(await linkFor({ app: 'wiki', origin })).toBe(`${app.url}/wiki`);
    expect(await linkFor({ app: 'demo-app', origin })).toBeUndefined();
    expect(await linkFor({ app: 'nobody', origin })).toBeUndefined();
    expect(await linkFor({})).toBeUndefined();
  });
});

describe('the log', () => {
  const expectLogged = (text) => eventually(() => expect(provider.output).toContain(text));

  it('says why a request was refused, and holds no secret', async () => {
    await fetch(authorizationUrl({ code_challenge: '', code_challenge_method: '' }), {
      redirect: 'manual',
    });
    await expectLogged(
      'Refused the authorization request of "spa": "invalid_request: Authorization Server policy requires PKCE',
    );

    const [secret, code] = [randomUUID(), randomUUID()];
    await request(provider.url)
      .post('/oidc/token')
      .auth('wiki', secret)
      .type('form')
      .send({ grant_type: 'authorization_code', code });
    await expectLogged(
      'token request of "wiki": "invalid_client: client authentication failed: invalid secret',
    );
    expect(provider.output).not.toMatch(new RegExp(`${secret}|${code}|${CLIENT_SECRET}`));
  });

  it("keeps a client's text on its line, and short", async () => {
    await fetch(
      authorizationUrl({ client_id: `a"\n\u001b[2J\u0085\u2028\u202e${'z'.repeat(5000)}` }),
    );
    await expectLogged(String.raw`request of "a\"\n\u001b[2J\u{85}\u{2028}\u{202e}zzz`);
    expect(provider.output).not.toContain('z'.repeat(301));
  });
});

describe('the protocol', () => {
  it('refuses a request with no PKCE, and a code with the wrong verifier', async () => {
    const { device } = await member();
    const withoutPkce = { code_challenge: '', code_challenge_method: '' };
    expect((await authorize(device, withoutPkce)).error).toBe('invalid_request');

    const { code } = await authorize(device);
    expect((await redeem(code, randomUUID().repeat(2))).body.error).toBe('invalid_grant');
  });

  it('sends nothing to a redirect URI that is not registered', async () => {
    const { device } = await member();
    const response = await device.page.goto(authorizationUrl({ redirect_uri: `${app.url}/other` }));
    expect([response.status(), new URL(response.url()).origin]).toEqual([400, provider.url]);
    expect(await device.page.getByRole('alert').textContent()).toMatch('redirect_uri');
  });

  it('redeems a code once, and takes back the access token when it comes again', async () => {
    const { device, claims } = await member();
    const { code } = await authorize(device);
    const { access_token } = (await redeem(code)).body;
    expect((await userinfo(access_token)).body.sub).toBe(claims.sub);

    expect((await redeem(code)).body.error).toBe('invalid_grant');
    expect((await userinfo(access_token)).status).toBe(401);
  });

  it('lets one of ten simultaneous requests redeem a code', async () => {
    const { code } = await authorize((await member()).device);
    const answers = await Promise.all(Array.from({ length: 10 }, () => redeem(code)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(9).fill(400)]);
  });

  it('answers by form_post under its own policy', async () => {
    const { device } = await member();
    const posted = device.page.waitForRequest(`${app.url}/spa`);
    await device.page.goto(authorizationUrl({ response_mode: 'form_post' }));
    const code = new URLSearchParams((await posted).postData()).get('code');
    expect((await redeem(code)).status).toBe(200);
  });

  it('builds its URLs on ORIGIN, whatever the request says', async () => {
    const ORIGIN = 'https://id.example.com';
    const proxied = await SampleProcess.start('identity-provider', { ORIGIN });
    try {
      const { body } = await request(proxied.url)
        .get('/oidc/.well-known/openid-configuration')
        .set({ 'X-Forwarded-Host': 'other.example.com', 'X-Forwarded-Proto': 'http' });
      expect(body).toMatchObject({
        issuer: `${ORIGIN}/oidc`,
        token_endpoint: `${ORIGIN}/oidc/token`,
        response_types_supported: ['code'],
        prompt_values_supported: ['none', 'login', 'select_account', 'create'],
        backchannel_user_code_parameter_supported: false,
      });
    } finally {
      await proxied.stop();
    }
  });
});

describe('the process', () => {
  it('keeps its keys, sessions, codes and unfinished sign-ins when it is killed', async () => {
    const jwks = async () => (await request(provider.url).get('/oidc/jwks')).body.keys;
    const keys = await jwks();
    const { device, claims } = await member();
    const [unused, used] = [await authorize(device), await authorize(device)];
    const { access_token } = (await redeem(used.code)).body;
    const halfway = await visitor();
    await device.syncTo(halfway);
    await begin(halfway);

    await provider.restart();

    expect(keys).toHaveLength(2);
    expect(await jwks()).toEqual(keys);
    expect((await userinfo(access_token)).body.sub).toBe(claims.sub);
    expect((await redeem(unused.code)).status).toBe(200);
    expect((await redeem(used.code)).body.error).toBe('invalid_grant');
    expect((await signIn(halfway)).sub).toBe(claims.sub);
    await begin(device, '?prompt=none');
    expect((await resultIn(device)).sub).toBe(claims.sub);
  });

  it('lets only its owner read its files', () => {
    const modes = readdirSync(provider.dataDir)
      .filter((name) => name !== 'clients.json')
      .map((name) => statSync(join(provider.dataDir, name)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([0o600]));
  });

  it('gets no warning from oidc-provider about the runtime or a default setting', () => {
    expect(provider.output).toMatch('The issuer is');
    expect(provider.output).not.toMatch(/oidc-provider (WARNING|NOTICE)|ERROR/);
  });
});
