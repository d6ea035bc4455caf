import { ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from './eventually.js';
import { freePort } from './sample-process.js';

const EXECUTABLE = process.env.FIREFOX_PATH ?? '/usr/bin/firefox-esr';

/** Firefox with a virtual authenticator, driven over Marionette, for which it needs no driver. */
export class Firefox {
  private readonly profile = mkdtempSync(join(tmpdir(), 'passkeys-firefox-'));
  private readonly waiting = new Map<number, (error, result) => void>();
  private received = Buffer.alloc(0);
  private commands = 0;
  private child: ChildProcess;
  private socket: Socket;

  static async start(): Promise<Firefox> {
    if (!existsSync(EXECUTABLE)) {
      throw new Error(`No browser at ${EXECUTABLE}. Install Firefox, or set FIREFOX_PATH.`);
    }
    const firefox = new Firefox();
    await firefox.launch().catch(async (error) => {
      await firefox.stop();
      throw error;
    });
    return firefox;
  }

  goto(url: string) {
    return this.send('WebDriver:Navigate', { url });
  }

  /** Clicks the first button with this text, once there is one that takes clicks. */
  press(name: string) {
    return this.onElement(
      'xpath',
      `//button[normalize-space()="${name}"][not(@aria-disabled)]`,
      'ElementClick',
    );
  }

  type(selector: string, text: string) {
    // U+E010 is the End key, which drops any selection.
    return this.onElement('css selector', selector, 'ElementSendKeys', { text: `\ue010${text}` });
  }

  async textOf(selector: string): Promise<string> {
    return (await this.onElement('css selector', selector, 'GetElementText')).value;
  }

  /**
   * Picks the first passkey that autofill offers. The virtual user never does,
   * so this calls what Firefox's own list of suggestions calls.
   */
  async pickFromAutofill(origin: string): Promise<void> {
    const script = `
      const webauthn = Cc['@mozilla.org/webauthn/service;1'].getService(Ci.nsIWebAuthnService);
      const request = webauthn.hasPendingConditionalGet(gBrowser.selectedBrowser.browsingContext.id, arguments[0]);
      const entries = new Promise((resolve, reject) => {
        // Newer versions answer through the callback.
        const atOnce = webauthn.getAutoFillEntries(request, { resolve, reject });
        if (atOnce) resolve(atOnce);
      });
      return entries.then(([{ credentialId }]) => webauthn.selectAutoFillEntry(request, credentialId));`;
    await this.send('Marionette:SetContext', { value: 'chrome' });
    await eventually(() => this.send('WebDriver:ExecuteScript', { script, args: [origin] }));
    await this.send('Marionette:SetContext', { value: 'content' });
  }

  async stop(): Promise<void> {
    this.socket?.destroy();
    if (this.child.exitCode === null && this.child.signalCode === null) {
      process.kill(-this.child.pid, 'SIGKILL');
      await once(this.child, 'exit');
    }
    rmSync(this.profile, { recursive: true, force: true, maxRetries: 5 });
  }

  private async launch(): Promise<void> {
    const port = await freePort();
    const preferences = Object.entries({
      'marionette.port': port,
      'security.webauth.webauthn_enable_softtoken': true,
      'security.webauth.webauthn_enable_usbtoken': false,
    }).map(([name, value]) => `user_pref("${name}", ${value});\n`);
    writeFileSync(join(this.profile, 'user.js'), preferences.join(''));
    const flags = [
      '--headless',
      '--marionette',
      '--remote-allow-system-access',
      '--no-remote',
      '--profile',
      this.profile,
    ];
    const env = { ...process.env, HOME: this.profile };
    this.child = spawn(EXECUTABLE, flags, { env, stdio: 'ignore', detached: true });
    await eventually(() => once((this.socket = connect(port, '127.0.0.1')), 'connect'), 60_000);
    this.socket.on('data', (chunk) => this.receive(chunk));
    await this.send('WebDriver:NewSession', {});
    await this.send('WebAuthn:AddVirtualAuthenticator', {
      protocol: 'ctap2_1',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserConsenting: true,
      isUserVerified: true,
    });
  }

  private onElement(using: string, value: string, command: string, parameters = {}) {
    return eventually(async () => {
      const found = await this.send('WebDriver:FindElement', { using, value });
      const [id] = Object.values(found.value);
      return this.send(`WebDriver:${command}`, { id, ...parameters });
    });
  }

  private send(command: string, parameters: object): Promise<any> {
    const id = ++this.commands;
    const frame = JSON.stringify([0, id, command, parameters]);
    this.socket.write(`${Buffer.byteLength(frame)}:${frame}`);
    return new Promise((resolve, reject) => {
      this.waiting.set(id, (error, result) =>
        error ? reject(new Error(`${command}: ${error.message}`)) : resolve(result),
      );
    });
  }

  /** Each frame is its length in bytes, a colon and JSON. The first is a greeting, with no id. */
  private receive(chunk: Buffer): void {
    this.received = Buffer.concat([this.received, chunk]);
    for (let colon; (colon = this.received.indexOf(':')) > 0;) {
      const end = colon + 1 + Number(this.received.toString('utf8', 0, colon));
      if (this.received.length < end) return;
      const frame = JSON.parse(this.received.toString('utf8', colon + 1, end));
      this.received = this.received.subarray(end);
      this.waiting.get(frame[1])?.(frame[2], frame[3]);
    }
  }
}
