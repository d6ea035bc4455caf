import { existsSync } from 'node:fs';
import { chromium, Browser, BrowserContextOptions } from 'playwright-core';
import { Device } from './device.js';

const EXECUTABLE = process.env.CHROMIUM_PATH ?? '/usr/bin/chromium';

/**
 * Runs Chromium for the calling test file. Gives a function that opens a device: a browser profile
 * with its own cookies and authenticator, which is closed after the test.
 */
export function useChromium() {
  let browser: Browser;
  const devices: Device[] = [];

  beforeAll(async () => {
    if (!existsSync(EXECUTABLE)) {
      throw new Error(`No browser at ${EXECUTABLE}. Install Chromium, or set CHROMIUM_PATH.`);
    }
    browser = await chromium.launch({ executablePath: EXECUTABLE });
  });
  afterEach(() => Promise.all(devices.splice(0).map((device) => device.context.close())));
  afterAll(() => browser?.close());

  return async function openDevice(options: BrowserContextOptions = {}): Promise<Device> {
    const device = await Device.open(await browser.newContext(options));
    devices.push(device);
    return device;
  };
}
