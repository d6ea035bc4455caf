import { eventually, useChromium } from './support/index.js';
import { press } from './support/page-steps.js';
import { signUp, TestSite, useTestSite } from './support/test-site.js';

const PAYMENT = { title: 'Pay 500 EUR', data: { amount: 500 } };
const ELEMENT = '<passkey-approvals poll-ms="200"></passkey-approvals>';

const openDevice = useChromium();

const pay = (site: TestSite, options = '', content: object = PAYMENT) =>
  `passkeys.fetch('${site.apiUrl}/app/pay', {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: ${JSON.stringify(JSON.stringify(content))},
    ${options}
  }).then((response) => response.json())`;
const WAIT = `onApproval: () => 'wait'`;

describe('approvals', () => {
  const site = useTestSite();

  async function laptopAndPhone() {
    const [laptop, phone] = [await openDevice(), await openDevice()];
    await signUp(site, laptop);
    await laptop.syncTo(phone);
    await site.visit(phone);
    await phone.run('passkeys.signIn()');
    await site.visit(phone, ELEMENT);
    await phone.page.getByText('Nothing is waiting').waitFor();
    return { laptop, phone };
  }

  it('are confirmed on the same page, and the request repeated, in one call', async () => {
    const device = await openDevice();
    await signUp(site, device);
    const show = `onApproval: (approval) => ((window.shown = approval), 'confirm')`;

    expect(await device.run(pay(site))).toEqual({ paid: PAYMENT.data });
    expect(await device.run(pay(site, show))).toEqual({ paid: PAYMENT.data });

    expect(await device.run('shown')).toMatchObject({ ...PAYMENT, status: 'pending' });
    expect((await device.run('passkeys.getApproval(shown.id)')).status).toBe('used');
  });

  it.each(['/app/pay', '/app/pay-now'])(
    'are reported as already done when the request to %s arrives twice',
    async (route) => {
      const device = await openDevice();
      await signUp(site, device);
      // As a browser does by itself, when a connection that it has reused is reset.
      await device.run(`void (window.fetch = ((send) => async (url, init) => {
        if (new Headers(init.headers).has('Passkey-Approval')) window.paid = (await send(url, init)).ok;
        return send(url, init);
      })(fetch))`);

      expect(await device.errorOf(pay(site).replace('/app/pay', route))).toBe('approval_used');
      expect(await device.run('paid')).toBe(true);
      expect(await device.run('passkeys.listApprovals()')).toEqual([]);
    },
  );

  it('cost one prompt more on a route that wants a reauthentication too', async () => {
    const device = await openDevice();
    await signUp(site, device);
    const prompts = [];
    device.page.on(
      'request',
      (request) =>
        request.method() === 'POST' &&
        request.url().endsWith('/challenge') &&
        prompts.push(request.url()),
    );

    expect(await device.run(pay(site).replace('/app/pay', '/app/pay-now'))).toEqual({
      paid: PAYMENT.data,
    });
    expect(prompts).toEqual([
      expect.stringContaining('reauthenticate'),
      expect.stringContaining('confirm'),
    ]);
  });

  it('are confirmed in the element on another device, even if a wait is cut off', async () => {
    const { laptop, phone } = await laptopAndPhone();
    await laptop.page.route(/waitMs/, (route) => route.abort(), { times: 1 });

    const paid = laptop.run(pay(site, WAIT));
    await press(phone, 'Confirm: Pay 500 EUR');

    expect(await paid).toEqual({ paid: PAYMENT.data });
    await phone.page.getByText('Nothing is waiting').waitFor();
    expect(await phone.run('events')).toEqual(['success:confirm']);
    expect(phone.problems).toEqual([]);
  });

  it('fail the call when denied, elsewhere or here, and do not repeat the request', async () => {
    const { laptop, phone } = await laptopAndPhone();
    const requests = laptop.requestsTo('/app/pay');

    const outcome = laptop.errorOf(pay(site, WAIT));
    await press(phone, 'Deny');

    expect(await outcome).toBe('approval_denied');
    expect(await laptop.errorOf(pay(site, `onApproval: () => 'deny'`))).toBe('approval_denied');
    expect(requests).toHaveLength(2);
  });

  it('stay pending when the caller stops waiting', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await device.run('window.waiting = new AbortController()');
    const waits = device.requestsTo('waitMs');

    const outcome = device.errorOf(pay(site, `${WAIT}, signal: waiting.signal`));
    await eventually(() => expect(waits).toHaveLength(1));
    await device.run('waiting.abort()');

    expect(await outcome).toBe('cancelled');
    expect(await device.run('passkeys.listApprovals()')).toMatchObject([PAYMENT]);
  });

  it('appear at once in an element on the same page, all of them as text', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, '<passkey-approvals poll-ms="0"></passkey-approvals>');
    await device.page.getByText('Nothing is waiting').waitFor();
    const data = { a: { '<i>': [true, null] }, b: 'to \u202e005' };
    const content = { title: '<b>Pay</b>', description: '<img src=x>', data };

    const paid = device.run(pay(site, WAIT, content));

    const shown = await device.page.locator('li').textContent();
    expect(shown).toContain('<b>Pay</b><img src=x>a<i>1true2nullbto \ufffd005');
    await press(device, 'Confirm');
    expect(await paid).toEqual({ paid: data });
  });

  it('are named in the status, which goes when another one arrives', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, ELEMENT);
    const status = () => device.page.textContent('[role=status]');

    const paid = device.run(pay(site, WAIT));
    await press(device, 'Confirm');
    await paid;
    await eventually(async () => expect(await status()).toBe('Confirmed: Pay 500 EUR'));
    await device.run(`void ${pay(site, WAIT, { title: 'Another', data: {} })}`);
    await device.page.getByText('Another').waitFor();

    expect(await status()).toBe('');
  });

  it('keep the focus where it is when another one arrives', async () => {
    const { laptop, phone } = await laptopAndPhone();
    await laptop.setUserCancels(true);
    await laptop.errorOf(pay(site));
    await phone.page.getByRole('button', { name: 'Deny' }).focus();

    await laptop.errorOf(pay(site, '', { title: 'Another', data: {} }));
    await phone.page.getByText('Another').waitFor();

    expect(await phone.run('document.activeElement.ariaLabel')).toBe('Deny: Pay 500 EUR');
    expect(await phone.page.locator('.passkey-name').allTextContents()).toEqual([
      PAYMENT.title,
      'Another',
    ]);
  });
});

describe('an approval that nobody decides', () => {
  const site = useTestSite({}, { ttlMs: 1000 });

  it('fails the call when it expires', async () => {
    const device = await openDevice();
    await signUp(site, device);

    expect(await device.errorOf(pay(site, WAIT))).toBe('approval_expired');
  });
});
