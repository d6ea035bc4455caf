import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../browser/support/eventually.js';
import { outcome, Visitor } from '../../support/visitor.js';
import { Child } from './child.js';

const ORIGIN = 'https://example.com';

/** Longer than any test, so a 503 from such an instance did not come from waiting. */
const PATIENT = { storeTimeoutMs: 3_600_000 };
export const IMPATIENT = { storeTimeoutMs: 2000 };

/** An instance of the app in a process of its own. */
export class Instance {
  child: Child;
  url: string;

  /** `settings()` gives `database`, and perhaps `options`, `layer`, `redis`, `http` and `nodeFlags`. */
  constructor(private readonly settings: () => any) {}

  async start() {
    const {
      database: { type, url, poolSize = 4 },
      options,
      nodeFlags = [],
      ...rest
    } = this.settings();
    const secret = 'a secret that all instances share, 32+';
    const json = JSON.stringify({
      database: { type, url, poolSize },
      options: { origin: ORIGIN, secret, rateLimit: false, ...PATIENT, ...options },
      ...rest,
    });
    const main = join(__dirname, 'instance.main.mjs');
    this.child = new Child(process.execPath, [...nodeFlags, main, json], {});
    [, this.url] = await this.child.waitFor(/Listening on (\S+)\n/);
  }

  visitor = (settings = {}) => new Visitor(this.url, { origin: ORIGIN, ...settings });

  async member(settings = {}) {
    const visitor = this.visitor(settings);
    assert.equal(outcome(await visitor.signUp()), '201');
    return visitor;
  }

  /** The same browser, cookies included, when the load balancer picks this instance. */
  serve = (visitor: Visitor) =>
    Object.assign(visitor.elsewhere(this.url), { cookies: visitor.cookies });
}

/** One instance for the enclosing `describe`. A test during which it exits fails. */
export function useInstance(settings: () => any) {
  const instance = new Instance(settings);
  beforeAll(() => instance.start(), 120_000);
  afterEach(async () => {
    if (instance.child.isRunning) return;
    const { output } = instance.child;
    await instance.start();
    throw new Error(`The instance exited:\n${output.slice(-3000)}`);
  }, 120_000);
  afterAll(() => instance.child?.kill());
  return instance;
}

/** For a store that is known to hang: the request fails without waiting for its timeout. */
export async function expectNotSent({ child }: Instance, send) {
  await eventually(async () => {
    child.output = '';
    const response = await send();
    expect([outcome(response), response.headers['retry-after']]).toEqual([
      '503 store_unavailable',
      '1',
    ]);
    await sleep(50);
    expect(child.output).toContain('the call was not sent');
    expect(child.output).not.toContain('no answer in');
  });
}
