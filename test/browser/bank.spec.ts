import { createPublicKey } from 'node:crypto';
import { JwtService } from '@nestjs/jwt';
import { newUsername, outcome, tally, times, Visitor } from '../support/visitor.js';
import { PushStandIn } from './bank/push-stand-in.js';
import {
  accessibilityViolations,
  Device,
  eventually,
  SampleProcess,
  useChromium,
  useProxy,
} from './support/index.js';
import { returnToTab } from './support/page-steps.js';
import { LOSSES } from './support/proxy.js';

const SYNCED = { defaultBackupEligibility: true, defaultBackupState: true };
const LARGE = { payee: 'Landlord', amountCents: 500_00 };

const openDevice = useChromium();
const proxy = useProxy();
const [push, unlistedPush] = [new PushStandIn(), new PushStandIn()];
let bank: SampleProcess;

beforeAll(async () => {
  await Promise.all([push.start(), unlistedPush.start()]);
  bank = await SampleProcess.start('bank', {
    EXTRA_PUSH_ORIGIN: push.origin,
    NODE_EXTRA_CA_CERTS: push.certificateFile,
  });
});
afterAll(() => Promise.all([bank?.stop(), push.stop(), unlistedPush.stop()]));

/** Gives the subscriber's messages, once there are `count`. */
const messagesOf = (subscriber, count) =>
  eventually(() => {
    expect(subscriber.messages()).toHaveLength(count);
    return subscriber.messages();
  });

describe('in Chromium', () => {
  const devices: Device[] = [];
  const expectNoProblems = () =>
    expect(devices.splice(0).flatMap(({ problems }) => problems)).toEqual([]);
  afterEach(expectNoProblems);

  const click = ({ page }: Device, name) => page.getByRole('button', { name }).click();
  const pending = ({ page }: Device) => page.locator('passkey-approvals li');
  const expectText = ({ page }: Device, selector, text) =>
    eventually(async () => expect(await page.textContent(selector)).toContain(text));

  async function newDevice() {
    const device = await openDevice({ ...proxy.settings, permissions: ['notifications'] });
    await device.replaceAuthenticator(SYNCED);
    devices.push(device);
    return device;
  }

  async function openAccount(url = bank.url) {
    const laptop = await newDevice();
    await laptop.disableAutofill();
    await laptop.page.goto(url);
    await laptop.page.fill('passkey-auth input', newUsername());
    await click(laptop, 'Sign up with a passkey');
    await expectText(laptop, '#balance', '€10,000.00');
    return laptop;
  }

  /** A second device, signed in by autofill. It does not poll, so only a push can show it an approval. */
  async function addPhone(laptop: Device) {
    const phone = await newDevice();
    const subscriber = push.subscribe();
    await laptop.syncTo(phone);
    await phone.page.addInitScript(`
      window.setInterval = () => 0;
      PushManager.prototype.getSubscription = async () => null;
      PushManager.prototype.subscribe = async () => (${JSON.stringify(subscriber.subscription)});`);
    await phone.page.goto(bank.url);
    await click(phone, 'Notify me here');
    await expectText(phone, '#device', 'Notifications are on.');

    const devtools = await phone.context.newCDPSession(phone.page);
    const registered = new Promise<any>((resolve) =>
      devtools.on(
        'ServiceWorker.workerRegistrationUpdated',
        ({ registrations: [first] }) => first && resolve(first),
      ),
    );
    await devtools.send('ServiceWorker.enable');
    const { registrationId } = await registered;

    /** Hands the decrypted message to the service worker, as the browser's push client would. */
    async function receivePush() {
      const [{ text: data }] = await messagesOf(subscriber, 1);
      await devtools.send('ServiceWorker.deliverPushMessage', {
        origin: bank.url,
        registrationId,
        data,
      });
      return JSON.parse(data);
    }
    return { phone, receivePush };
  }

  async function send(device: Device, payee, euros) {
    await device.page.fill('[name=payee]', payee);
    await device.page.fill('[name=amount]', euros);
    await click(device, 'Send');
  }

  async function expectNothingSent(device: Device) {
    const statement = await device.run(`fetch('/transfers').then((response) => response.json())`);
    expect(statement).toMatchObject({ balanceCents: 10_000_00, transfers: [] });
  }

  it('sends a small transfer straight through', async () => {
    const laptop = await openAccount();
    const confirmations = laptop.requestsTo('/confirm');
    await send(laptop, 'Bakery', '19.99');
    await expectText(laptop, '#balance', '€9,980.01');
    await expectText(laptop, '#transfers', 'BakeryNo€19.99');
    expect(confirmations).toEqual([]);
  });

  it('has a large transfer confirmed on the same page, with the payee shown as text', async () => {
    const laptop = await openAccount();
    const payee = '<img src=x onerror=alert(1)>';
    await send(laptop, payee, '500');
    expect(await pending(laptop).textContent()).toContain(`Pay €500.00 to ${payee}`);
    await expectNothingSent(laptop);
    expect(await accessibilityViolations(laptop.page)).toEqual([]);

    await click(laptop, 'Confirm');
    await expectText(laptop, '#balance', '€9,500.00');
    await expectText(laptop, '#transfers', `${payee}Yes€500.00`);
  });

  it('has it confirmed on a second device, which a push message notifies', async () => {
    const laptop = await openAccount();
    const { phone, receivePush } = await addPhone(laptop);
    await send(laptop, 'Landlord', '500');
    const { approvalId } = await receivePush();
    expect(await pending(phone).textContent()).toContain('Pay €500.00 to Landlord');
    await eventually(async () => {
      const shown = await phone.run(`navigator.serviceWorker.ready
        .then((worker) => worker.getNotifications())
        .then((all) => all.map(({ body, tag }) => ({ body, tag })))`);
      expect(shown).toEqual([{ body: 'A transfer is waiting for you.', tag: approvalId }]);
    });

    await click(phone, 'Confirm');
    await expectText(laptop, '#outcome', 'Sent.');
    await expectText(phone, '#signed', 'Sent: Pay €500.00 to Landlord');
    for (const device of [laptop, phone]) await expectText(device, '#balance', '€9,500.00');

    await send(laptop, 'Bakery', '20');
    await expectText(laptop, '#balance', '€9,480.00');
    await returnToTab(phone);
    await expectText(phone, '#balance', '€9,480.00');
  });

  it('does not say on the confirming device that a transfer was sent, if nothing was paid', async () => {
    const device = await openAccount();
    // As from a browser that has crashed since: nothing will repeat this request.
    const { approval } = await device.run(`fetch('/transfers', {
      method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '${JSON.stringify(LARGE)}',
    }).then((response) => response.json())`);
    await returnToTab(device);

    await click(device, 'Confirm');
    await expectText(device, '#signed', 'Not sent yet.');
    await device.run(
      `fetch('/passkeys/approvals/${approval.id}/deny', { method: 'POST' }).then(() => 0)`,
    );

    await expectText(device, '#signed', 'Not sent: Pay €500.00 to Landlord');
    await expectNothingSent(device);
  });

  it('pays once, and says so, however the answer is lost', async () => {
    const laptop = await openAccount();
    for (const [index, loss] of LOSSES.entries()) {
      proxy.lose(/POST \/transfers/, loss);
      await send(laptop, 'Bakery', '20');
      await expectText(laptop, '#balance', `€9,9${8 - 2 * index}0.00`);
      await expectText(laptop, '#outcome', 'Sent.');
    }

    await send(laptop, 'Landlord', '500');
    await pending(laptop).waitFor();
    proxy.lose(/POST \/transfers/, 'repeat');
    await click(laptop, 'Confirm');
    await expectText(laptop, '#outcome', 'Sent.');
    await expectText(laptop, '#balance', '€9,420.00');
  });

  it('says when it cannot tell whether it paid, and does not pay again when asked again', async () => {
    const laptop = await openAccount();
    proxy.lose(/POST \/transfers/);
    proxy.refuse(/GET \/transfers/, 502);
    await send(laptop, 'Bakery', '20');
    await expectText(laptop, '#outcome', 'may or may not have been sent');

    await click(laptop, 'Send');

    await expectText(laptop, '#outcome', 'Sent.');
    await expectText(laptop, '#balance', '€9,980.00');
    expect(await laptop.page.locator('#transfers tr').count()).toBe(1);
  });

  it('remembers an order of unknown outcome while another is sent', async () => {
    const laptop = await openAccount();
    proxy.lose(/POST \/transfers/);
    proxy.refuse(/GET \/transfers/, 502);
    await send(laptop, 'Bakery', '20');
    await expectText(laptop, '#outcome', 'may or may not have been sent');
    await send(laptop, 'Florist', '5');
    await expectText(laptop, '#balance', '€9,975.00');

    await send(laptop, 'Bakery', '20');

    await expectText(laptop, '#outcome', 'Sent.');
    await laptop.page.reload();
    await expectText(laptop, '#balance', '€9,975.00');
  });

  it('sends nothing when the second device denies it', async () => {
    const laptop = await openAccount();
    const { phone, receivePush } = await addPhone(laptop);
    await send(laptop, 'Landlord', '500');
    await receivePush();
    await click(phone, 'Deny');
    await expectText(laptop, '#outcome', 'denied');
    await expectNothingSent(laptop);
  });

  it('sends nothing when the amount is changed after the confirmation', async () => {
    const laptop = await openAccount();
    const { phone, receivePush } = await addPhone(laptop);
    await laptop.page.route('**/transfers', (route) => {
      const isRepeat = 'passkey-approval' in route.request().headers();
      return route.continue(isRepeat ? { postData: { ...LARGE, amountCents: 5000_00 } } : {});
    });
    await send(laptop, 'Landlord', '500');
    await receivePush();
    await click(phone, 'Confirm');

    await expectText(laptop, '#outcome', 'Approve this action');
    await expectText(laptop, 'passkey-approvals', 'Pay €5,000.00 to Landlord');
    await expectNothingSent(laptop);
  });

  it('withdraws a waiting transfer when its page is reloaded or left', async () => {
    const laptop = await openAccount();
    await send(laptop, 'Landlord', '500');
    await pending(laptop).waitFor();

    await laptop.page.reload();
    await expectText(laptop, '#outcome', 'withdrawn');
    await expectText(laptop, 'passkey-approvals', 'Nothing is waiting');

    await send(laptop, 'Landlord', '600');
    await pending(laptop).waitFor();
    await laptop.page.goto(`${bank.url}/page.css`);
    await eventually(async () =>
      expect(await laptop.run(`fetch('/passkeys/approvals').then((r) => r.json())`)).toEqual({
        approvals: [],
      }),
    );
    await expectNothingSent(laptop);
  });

  it('sends nothing when nobody decides in time', async () => {
    const hasty = await SampleProcess.start('bank', { APPROVAL_TTL_MS: '1000' });
    try {
      const laptop = await openAccount(hasty.url);
      await send(laptop, 'Landlord', '500');
      await expectText(laptop, '#outcome', 'expired');
      await expectText(laptop, 'passkey-approvals', 'Nothing is waiting');
      await expectNothingSent(laptop);
    } finally {
      await hasty.stop();
    }
  });
});

describe('over HTTP', () => {
  async function customer() {
    const visitor = new Visitor(bank.url, { origin: bank.url });
    expect(outcome(await visitor.signUp())).toBe('201');
    return visitor;
  }

  const ask = async (visitor, order = LARGE) =>
    (await visitor.post('/transfers', order)).body.approval;
  const balanceOf = async (visitor) => (await visitor.get('/transfers')).body.balanceCents;

  /** Has the order confirmed, and gives the header that carries the approval. */
  async function approve(visitor, order = LARGE) {
    const { id } = await ask(visitor, order);
    expect(outcome(await visitor.ceremony(`approvals/${id}/confirm`))).toBe('200');
    return { 'passkey-approval': id };
  }

  it('pays an approval once, and only to its payee', async () => {
    const owner = await customer();
    const approval = await approve(owner);
    const redirected = await owner.post('/transfers', { ...LARGE, payee: 'Other' }, approval);
    expect(outcome(redirected)).toBe('403 approval_required');
    const repeats = times(3, () => owner.post('/transfers', LARGE, approval));
    expect(await tally(repeats)).toEqual({ 201: 1, '409 approval_used': 2 });
    expect(await balanceOf(owner)).toBe(9_500_00);
  });

  it('stops a run of small transfers at the allowance, until one is approved', async () => {
    const owner = await customer();
    const small = { payee: 'Bakery', amountCents: 30_00 };
    expect(await tally(times(8, () => owner.post('/transfers', small)))).toMatchObject({ 201: 3 });
    expect(await balanceOf(owner)).toBe(9_910_00);
    await owner.post('/transfers', small, await approve(owner, small));
    expect(outcome(await owner.post('/transfers', small))).toBe('201');
  });

  it('asks nobody to sign more than the balance, and does not overdraw with an approval', async () => {
    const owner = await customer();
    expect(outcome(await owner.post('/transfers', { ...LARGE, amountCents: 10_000_01 }))).toBe(
      '409',
    );
    expect((await owner.get('approvals')).body.approvals).toEqual([]);

    const orders = ['Ann', 'Bob'].map((payee) => ({ payee, amountCents: 6_000_00 }));
    const approvals = [await approve(owner, orders[0]), await approve(owner, orders[1])];
    const both = times(2, (index) => owner.post('/transfers', orders[index], approvals[index]));
    expect(await tally(both)).toEqual({ 201: 1, 409: 1 });
    expect(await balanceOf(owner)).toBe(4_000_00);
  });

  it("pays once for each idempotency key, which is one customer's and one order's", async () => {
    const [owner, other] = [await customer(), await customer()];
    const [order, key] = [{ payee: 'Bakery', amountCents: 60_00 }, { 'idempotency-key': 'one' }];

    const answers = await Promise.all(times(5, () => owner.post('/transfers', order, key)));

    expect(answers.map(({ status, body }) => [status, body.id])).toEqual(
      times(5, () => [201, answers[0].body.id]),
    );
    expect(outcome(await owner.post('/transfers', { ...order, payee: 'Other' }, key))).toBe('422');
    expect(outcome(await other.post('/transfers', order, key))).toBe('201');
    expect([await balanceOf(owner), await balanceOf(other)]).toEqual([9_940_00, 9_940_00]);
  });

  it('takes a joiner where a script spells with it, and nowhere else', async () => {
    const owner = await customer();
    const statusOf = async (payee) =>
      (await owner.post('/transfers', { payee, amountCents: 1 })).status;
    const payees = ['علی\u200cرضا', 'ශ්\u200dරී', 'Ba\u200ckery', '\u200cعلی'];
    expect(await Promise.all(payees.map(statusOf))).toEqual([201, 201, 400, 400]);
  });

  it('refuses a malformed order before the rule judges its amount', async () => {
    const owner = await customer();
    const amounts = ['50000', [50000], -1, 0, 0.5, 1e21, null].map((amountCents) => ({
      amountCents,
    }));
    const payees = ['', ' ', 'a\nb', 'a\u202eb', 'a'.repeat(71), {}].map((payee) => ({ payee }));
    const requests = [...amounts, ...payees].map((change) =>
      owner.post('/transfers', { ...LARGE, ...change }),
    );
    expect(await tally(requests)).toEqual({ 400: 13 });
    expect((await owner.get('approvals')).body.approvals).toEqual([]);
  });

  it("pushes the id alone, signed with the bank's key, to the owner's devices only", async () => {
    const [owner, other] = [await customer(), await customer()];
    const [mine, theirs] = [push.subscribe(), push.subscribe()];
    await owner.post('/push/subscriptions', mine.subscription);
    await other.post('/push/subscriptions', theirs.subscription);
    const { id } = await ask(owner);
    const [{ text, headers }] = await messagesOf(mine, 1);
    expect(JSON.parse(text)).toEqual({ approvalId: id });
    expect(theirs.messages()).toEqual([]);

    const point = Buffer.from((await owner.get('/push/key')).body.publicKey, 'base64url');
    const [x, y] = [1, 33].map((start) => point.toString('base64url', start, start + 32));
    const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
    const vapid = new JwtService().verify(/t=([^,]+)/.exec(headers.authorization)[1], {
      publicKey: key.export({ type: 'spki', format: 'pem' }),
    });
    expect(vapid.aud).toBe(push.origin);
  });

  it('forgets a device that the push service no longer knows, and all but the latest five', async () => {
    const owner = await customer();
    const [oldest, gone, ...live] = times(6, (index) => push.subscribe(index === 1 ? 410 : 201));
    for (const { subscription } of [oldest, gone, ...live]) {
      await owner.post('/push/subscriptions', subscription);
    }
    // Each approval reaches the live devices. Once the 410 is in, one no longer reaches `gone`.
    let asked = 0;
    await eventually(async () => {
      await owner.post(`approvals/${(await ask(owner)).id}/deny`);
      asked++;
      for (const subscriber of live) await messagesOf(subscriber, asked);
      expect(asked - gone.messages().length).toBeGreaterThan(1);
    });
    expect(oldest.messages()).toEqual([]);
  });

  it('accepts only a well-formed subscription at a listed push service, from a customer', async () => {
    const owner = await customer();
    const { subscription } = push.subscribe();
    const unlisted = new URL(unlistedPush.subscribe().subscription.endpoint);
    const changes = [
      { endpoint: unlisted.href },
      { endpoint: `${push.origin}@${unlisted.host}${unlisted.pathname}` },
      { endpoint: subscription.endpoint.replace('https:', 'http:') },
      { endpoint: [subscription.endpoint] },
      { endpoint: 'no URL' },
      { keys: { ...subscription.keys, auth: 'short' } },
      { keys: null },
    ];
    const requests = changes.map((change) =>
      owner.post('/push/subscriptions', { ...subscription, ...change }),
    );
    expect(await tally(requests)).toEqual({ 400: 7 });
    expect(outcome(await owner.elsewhere().post('/push/subscriptions', subscription))).toBe(
      '401 session_required',
    );
    expect(outcome(await owner.post('/push/subscriptions', subscription))).toBe('204');
  });
});
