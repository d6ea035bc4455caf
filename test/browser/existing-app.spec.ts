import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { newUsername, outcome, Visitor } from '../support/visitor.js';
import {
  accessibilityViolations,
  Device,
  eventually,
  SampleProcess,
  useChromium,
} from './support/index.js';

const PASSWORD = 'correct horse battery';
const SECURITY_KEY = {
  transport: 'usb',
  hasResidentKey: false,
  hasUserVerification: false,
  isUserVerified: false,
  hasPrf: false,
  hasLargeBlob: false,
};

const openDevice = useChromium();
let app: SampleProcess;
let email: string;
let device: Device;

beforeAll(async () => void (app = await SampleProcess.start('existing-app')));
afterAll(() => app?.stop());
beforeEach(() => void (email = newUsername()));

const click = (name) => device.page.getByRole('button', { name, exact: true }).click();
const textOf = (selector) => device.page.locator(`${selector}:visible:not(:empty)`).textContent();
const expectNoProblems = () => expect(device.problems).toEqual([]);
const keyRows = () => device.page.locator('passkey-manager li');

async function submit(formId, fields) {
  const form = device.page.locator(`#${formId}`);
  for (const name in fields) await form.locator(`[name=${name}]`).fill(fields[name]);
  await form.locator('button').first().click();
}

async function signUpAndAdd(button) {
  await submit('sign-up', { email, password: PASSWORD });
  await click(button);
  await keyRows().waitFor();
}

async function signOut(button = 'Sign out') {
  await Promise.all([device.page.waitForEvent('load'), click(button)]);
}

/** The texts of the mails that the sample has printed for this test's user, once there are `count`. */
const mails = (count) =>
  eventually(() => {
    const all = [...app.output.matchAll(/^Mail (.*)\n/gm)].map(([, json]) => JSON.parse(json));
    const texts = all.filter(({ to }) => to === email).map(({ text }) => text);
    expect(texts).toHaveLength(count);
    return texts;
  });

/** A client with no browser. */
const visitor = () => new Visitor(app.url, { origin: app.url });

async function member() {
  const client = visitor();
  expect(outcome(await client.post('/auth/sign-up', { email, password: PASSWORD }))).toBe('201');
  return client;
}

describe('in Chromium', () => {
  beforeEach(async () => {
    device = await openDevice();
    await device.disableAutofill();
    await device.page.goto(app.url);
  });
  afterEach(expectNoProblems);

  it('lets a password user add a passkey, mails them about it, and signs them in with it', async () => {
    expect(await accessibilityViolations(device.page)).toEqual([]);
    await signUpAndAdd('Add a passkey');
    expect(await mails(1)).toEqual(['A passkey was added to your account.']);
    expect(await accessibilityViolations(device.page)).toEqual([]);

    await signOut();
    await click('Use a passkey');
    expect(await textOf('#who')).toBe(`${email} (not confirmed)`);
    expect(await textOf('#lifetime')).toContain('480 minutes');
  });

  it('offers the passkey by autofill in the password form', async () => {
    await signUpAndAdd('Add a passkey');
    const first = device;
    device = await openDevice();
    await first.syncTo(device);
    await device.page.goto(app.url);
    expect(await textOf('#who')).toContain(email);
  });

  it("gives a shared computer a short session, through the app's own sign-in route", async () => {
    await signUpAndAdd('Add a passkey');
    await signOut();
    const requests = device.requestsTo('/auth/shared-computer');
    await device.page.check('#shared');
    await click('Use a passkey');
    expect(await textOf('#lifetime')).toContain('10 minutes');
    expect(requests).toHaveLength(1);
  });

  it('asks for a security key with no PIN after the password, and passes the context on', async () => {
    await device.replaceAuthenticator(SECURITY_KEY);
    await signUpAndAdd('Add a security key as a second factor');
    expect(await keyRows().textContent()).toContain('Second factor');
    expect(await mails(1)).toEqual(['A security key was added to your account.']);
    await signOut();

    await device.page.check('#shared');
    await submit('sign-in', { email, password: PASSWORD });
    await click('Use my key');
    expect(await textOf('#who')).toContain(email);
    expect(await textOf('#lifetime')).toContain('10 minutes');
  });

  it('confirms an address by a link that creates the first passkey, and voids the other links', async () => {
    await submit('link', { email });
    expect(await textOf('#status')).toContain('Check your mail');
    await submit('link', { email });
    const [first, second] = (await mails(2)).map((text) => /http\S+/.exec(text)[0]);

    await device.page.goto(second);
    await click('Create my passkey');
    expect(await textOf('#who')).toBe(`${email} (confirmed)`);
    expect(device.page.url()).toBe(`${app.url}/`);

    await device.page.goto(first);
    await click('Create my passkey');
    expect(await textOf('#alert')).toContain('expired or already used');
  });

  it('signs out everywhere, JWTs included', async () => {
    const elsewhere = await member();
    await device.page.check('#shared');
    await submit('sign-in', { email, password: PASSWORD });
    await signOut('Sign out everywhere');
    expect(outcome(await elsewhere.get('/account'))).toBe('401');
  });

  describe('the automatic upgrade', () => {
    let passwordManager: VirtualAuthenticator;

    // Chromium's virtual authenticator never answers a conditional create, so a software one does.
    beforeEach(async () => {
      passwordManager = new VirtualAuthenticator({ origin: app.url });
      await device.page.exposeFunction('createSilently', (publicKey) =>
        passwordManager.create(publicKey, { userPresent: false, userVerified: false }),
      );
      await device.run(`
        const encode = (bytes) => new Uint8Array(bytes).toBase64({ alphabet: 'base64url', omitPadding: true });
        const decode = (text) => Uint8Array.fromBase64(text, { alphabet: 'base64url' }).buffer;
        PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
        navigator.credentials.create = async ({ mediation, publicKey: { challenge, rp, user } }) => {
          if (mediation !== 'conditional') throw new Error('This would have opened a prompt.');
          const { id, type, response } = await createSilently({ challenge: encode(challenge), rp, user: { id: encode(user.id) } });
          return {
            id, type, rawId: decode(id), getClientExtensionResults: () => ({}),
            response: { clientDataJSON: decode(response.clientDataJSON), attestationObject: decode(response.attestationObject) },
          };
        };
        undefined`);
      await member();
    });

    it('adds a passkey with no prompt after a password sign-in', async () => {
      await submit('sign-in', { email, password: PASSWORD });
      await keyRows().waitFor();
      expect(await mails(1)).toEqual(['A passkey was added to your account.']);

      const later = Object.assign(visitor(), { authenticator: passwordManager });
      await later.signIn();
      expect((await later.get('/account')).body.email).toBe(email);
    });

    it('is not tried on a shared computer', async () => {
      const requests = device.requestsTo('/credentials/challenge');
      await device.page.check('#shared');
      await submit('sign-in', { email, password: PASSWORD });
      await device.page.getByText('You have no passkeys yet.').waitFor();
      expect(requests).toEqual([]);
    });
  });
});

describe('over HTTP', () => {
  const signIn = (client, password = PASSWORD) => client.post('/auth/sign-in', { email, password });

  it('keeps the global guard on every route that is not anonymous', async () => {
    const stranger = visitor();
    expect(outcome(await stranger.post('authenticate/challenge'))).toBe('200');
    expect(outcome(await stranger.get('credentials'))).toBe('401');
    expect(outcome(await stranger.get('/account', { authorization: 'Bearer a.b.c' }))).toBe('401');
    expect(outcome(await stranger.post('/auth/shared-computer'))).toBe('400 invalid_request');
  });

  it('answers alike for a wrong password and an unknown address', async () => {
    const unknown = await signIn(visitor());
    const wrong = await signIn(await member(), 'not the password');
    expect(wrong.status).toBe(401);
    expect(wrong.body).toEqual(unknown.body);
  });

  it('gives no JWT for the password alone, or for a second-factor key alone', async () => {
    const owner = await member();
    await owner.addPasskey({ begin: { usage: 'second-factor' } });
    const client = owner.elsewhere();
    const { body } = await signIn(client);
    expect(Object.keys(body)).toEqual(['secondFactor']);
    const asBearer = { authorization: `Bearer ${body.secondFactor.token}` };
    expect(outcome(await client.get('/account', asBearer))).toBe('401');
    expect((await client.signIn()).status).toBe(401);
    expect((await client.secondFactor(body.secondFactor.token)).body.expiresIn).toBe(8 * 3600);
  });

  it("refuses, in the app's own guard, the JWTs of a deleted passkey", async () => {
    const owner = await member();
    await owner.addPasskey();
    const [usual, shared] = [owner.elsewhere(), owner.elsewhere()];
    const { passkey } = (await usual.signIn()).body;
    await shared.post('/auth/shared-computer', await shared.answer('authenticate'));
    const statuses = () =>
      Promise.all([owner, usual, shared].map(async (each) => (await each.get('/account')).status));
    expect(await statuses()).toEqual([200, 200, 200]);
    expect(outcome(await owner.delete(`credentials/${passkey.id}`))).toBe('204');
    expect(await statuses()).toEqual([200, 401, 401]);
  });

  it('accepts a password sign-in straight after signing out everywhere', async () => {
    const owner = await member();
    await owner.delete('/account/sessions');
    await signIn(owner);
    expect(outcome(await owner.get('/account'))).toBe('200');
  });

  it('mails no link to an account that has a password', async () => {
    await member();
    expect(outcome(await visitor().post('/auth/link', { email }))).toBe('204');
    expect(await mails(1)).toEqual([`You already have an account at ${app.url}`]);
  });

  it('gives an account with no password no second link, no blank password and no way to lose its last passkey', async () => {
    const owner = visitor();
    await owner.post('/auth/link', { email });
    await owner.enroll((await mails(1))[0].split('#enroll=')[1]);
    await visitor().post('/auth/link', { email });
    expect((await mails(2))[1]).not.toContain('enroll');
    expect(outcome(await signIn(visitor(), ''))).toBe('401');
    expect(outcome(await owner.delete(`credentials/${owner.passkey.id}`))).toBe('409 last_passkey');
  });
});
