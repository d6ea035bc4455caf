import { chromium, type Browser, type Page } from 'playwright-core';
import { resolveSite } from '../../lib/options/site.options.js';

let browser: Browser;
let page: Page;

beforeAll(async () => {
  // The pages are made up here, and no name resolves: Chromium would ask for related origins.
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM_PATH ?? '/usr/bin/chromium',
    args: ['--host-resolver-rules=MAP * ~NOTFOUND', '--no-proxy-server'],
  });
  page = await browser.newPage();
  await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: 'Page' }));
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('WebAuthn.enable');
  await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: { protocol: 'ctap2', transport: 'usb' },
  });
});

afterAll(() => browser?.close());

async function worksInChromium(origin, rpId) {
  await page.goto(origin);
  return page.evaluate(`Boolean(navigator.credentials) && navigator.credentials.create({ publicKey: {
    rp: { id: ${JSON.stringify(rpId)} ?? location.hostname, name: 'Test' },
    user: { id: new Uint8Array(1), name: 'ada', displayName: 'Ada' },
    challenge: new Uint8Array(16),
    pubKeyCredParams: [{ type: 'public-key', alg: -7 }],
  } }).then(() => true, (error) => error.name === 'SecurityError' ? false : error.name)`);
}

function boots(origin, rpId) {
  try {
    return Boolean(resolveSite({ origin, rpId }, 'default', []));
  } catch (error) {
    if (error.name === 'PasskeyConfigurationError') return false;
    throw error;
  }
}

it.each([
  ['https://login.example.com', 'example.com', true],
  ['https://example.com', 'ample.com', false],
  ['https://example.com', 'login.example.com', false],
  ['https://example.com', 'com', false],
  ['https://example.co.uk', 'co.uk', false],
  ['https://shop.vercel.app', undefined, true],
  ['https://shop.vercel.app', 'vercel.app', false],
  ['https://vercel.app', undefined, true],
  ['https://a.shop.github.io', 'shop.github.io', true],
  ['https://shop.github.io', 'github.io', false],
  ['https://shop.s3.amazonaws.com', 'amazonaws.com', false],
  ['https://a.b.kawasaki.jp', 'b.kawasaki.jp', false],
  ['https://a.b.kawasaki.jp', 'kawasaki.jp', false],
  ['https://a.city.kawasaki.jp', 'city.kawasaki.jp', true],
  ['https://shop.xn--55qx5d.cn', 'xn--55qx5d.cn', false],
  ['https://www.müller.example', 'xn--mller-kva.example', true],
  ['https://feat_login.example.com', undefined, true],
  ['https://a.feat_login.test', 'feat_login.test', true],
  ['https://a.-b$.test', '-b$.test', true],
  ['https://example.x', undefined, true],
  ['https://intranet', undefined, true],
  ['https://wiki.intranet', 'intranet', false],
  ['https://example.com.', undefined, true],
  ['https://example.com.', 'example.com', true],
  ['https://a.example.com.', 'example.com.', true],
  ['https://a.example.com', 'example.com.', false],
  ['http://localhost:3000', undefined, true],
  ['http://localhost.', undefined, true],
  ['http://shop.localhost', undefined, true],
  ['http://shop.localhost', 'localhost', false],
  ['http://a.shop.localhost', 'shop.localhost', true],
  ['http://example.com', undefined, false],
  ['http://127.0.0.1', undefined, false],
])('the boot agrees with Chromium on %s with the RP ID %s', async (origin, rpId, works) => {
  const seen = { chromium: await worksInChromium(origin, rpId), boot: boots(origin, rpId) };
  expect(seen).toEqual({ chromium: works, boot: works });
});
