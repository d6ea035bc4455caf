import { accessibilityViolations } from './accessibility.js';
import type { Device } from './device.js';
import { eventually } from './eventually.js';

export const tag = (name: string, attributes = '') =>
  `<passkey-${name} ${attributes}></passkey-${name}>`;

export const press = ({ page }: Device, name: string | RegExp) =>
  page.getByRole('button', { name }).click();

export const expectSoon = (device: Device, expression: string, expected: unknown) =>
  eventually(async () => expect(await device.run(expression)).toEqual(expected));

/** Waits until the page shows `text`. */
export const expectShown = ({ page }: Device, text: string | RegExp) =>
  eventually(async () => expect(await page.innerText('main')).toMatch(text));

/** From now on, `saidBefore` holds what the page's status said as each prompt opened. */
export const recordStatusAtPrompts = (device: Device) =>
  device.run(`window.saidBefore = [];
    for (const method of ['create', 'get']) {
      const real = navigator.credentials[method].bind(navigator.credentials);
      navigator.credentials[method] = (options) => {
        saidBefore.push(document.querySelector('[role=status]').textContent);
        return real(options);
      };
    } 0`);

/** Presses each button, waits for its text, and checks the page, which must be 320 pixels wide. */
export async function expectAccessibleAfter(device: Device, steps: string[][]) {
  // axe-core takes a page with no background of its own to be white.
  await device.run(`document.documentElement.style.background = 'Canvas'`);
  for (const [name, text] of steps) {
    await press(device, name);
    await expectShown(device, text);
    expect(await accessibilityViolations(device.page)).toEqual([]);
    expect(await device.run('document.documentElement.scrollWidth')).toBe(320);
  }
  expect(device.problems).toEqual([]);
}

/** What a browser fires when the user comes back to a tab. Headless Chromium never hides one. */
export const returnToTab = (device: Device) =>
  device.run(`document.dispatchEvent(new Event('visibilitychange'))`);

/** The middle of the first button of this name, once it takes clicks. */
export async function placeOf({ page }: Device, name: string | RegExp): Promise<[number, number]> {
  const button = page.getByRole('button', { name }).first();
  await button.click({ trial: true });
  const { x, y, width, height } = await button.boundingBox();
  return [x + width / 2, y + height / 2];
}
