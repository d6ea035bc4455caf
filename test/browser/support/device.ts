import type { BrowserContext, CDPSession, Page, Request } from 'playwright-core';

/** A page with Chromium's virtual authenticator, whose user accepts every prompt at once. */
export class Device {
  /** Uncaught errors and Content-Security-Policy violations. A test expects none. */
  readonly problems: string[] = [];
  private authenticatorId: string;

  private constructor(
    readonly context: BrowserContext,
    readonly page: Page,
    private readonly devtools: CDPSession,
  ) {
    page.on('pageerror', (error) => this.problems.push(error.message));
    page.on('console', (message) => {
      if (/Content.Security.Policy|Trusted/i.test(message.text()))
        this.problems.push(message.text());
    });
  }

  static async open(context: BrowserContext): Promise<Device> {
    context.setDefaultTimeout(20_000);
    const page = await context.newPage();
    const device = new Device(context, page, await context.newCDPSession(page));
    await device.devtools.send('WebAuthn.enable', { enableUI: false });
    await device.replaceAuthenticator();
    return device;
  }

  /** Loses every passkey. `options` are those of DevTools' `WebAuthn.addVirtualAuthenticator`. */
  async replaceAuthenticator(options: object = {}): Promise<void> {
    if (this.authenticatorId) {
      await this.devtools.send('WebAuthn.removeVirtualAuthenticator', this.target);
    }
    const added = await this.devtools.send('WebAuthn.addVirtualAuthenticator', {
      options: {
        protocol: 'ctap2',
        ctap2Version: 'ctap2_1',
        transport: 'internal',
        hasResidentKey: true,
        hasUserVerification: true,
        isUserVerified: true,
        hasPrf: true,
        hasLargeBlob: true,
        ...options,
      },
    });
    this.authenticatorId = added.authenticatorId;
  }

  /** What the authenticator holds. IDs are base64, not base64url. */
  async credentials() {
    return (await this.devtools.send('WebAuthn.getCredentials', this.target)).credentials;
  }

  /** Copies this device's passkeys to another, as a password manager does. */
  async syncTo(other: Device): Promise<void> {
    await other.receive(await this.credentials());
  }

  /** While the user is away, prompts and autofill requests that begin stay open. */
  async setUserPresent(enabled: boolean): Promise<void> {
    await this.devtools.send('WebAuthn.setAutomaticPresenceSimulation', {
      ...this.target,
      enabled,
    });
  }

  /** While true, prompts fail with the `NotAllowedError` that Cancel gives. */
  async setUserCancels(cancels: boolean): Promise<void> {
    if (cancels) {
      await this.devtools.send('WebAuthn.setUserVerified', {
        ...this.target,
        isUserVerified: false,
      });
      return;
    }
    // An authenticator that has failed to verify its user stays locked, so its keys move on.
    const credentials = await this.credentials();
    await this.replaceAuthenticator();
    await this.receive(credentials);
  }

  /** The virtual user picks any passkey that autofill offers; call this first to test buttons. */
  async disableAutofill(): Promise<void> {
    await this.page.addInitScript(
      'PublicKeyCredential.isConditionalMediationAvailable = async () => false',
    );
  }

  /** Evaluates `expression` in the page, and gives its value. */
  run(expression: string): Promise<any> {
    return this.page.evaluate(expression);
  }

  /** Gives the `code` of the error with which `expression` rejects in the page. */
  errorOf(expression: string): Promise<string> {
    return this.run(`${expression}.then(() => 'no error', (error) => error.code ?? error.stack)`);
  }

  /** Collects, from now on, the requests whose URL holds `part`, preflights aside. */
  requestsTo(part: string): Request[] {
    const requests: Request[] = [];
    this.page.on('request', (request) => {
      if (request.url().includes(part) && request.method() !== 'OPTIONS') requests.push(request);
    });
    return requests;
  }

  private async receive(credentials): Promise<void> {
    for (const credential of credentials) {
      await this.devtools.send('WebAuthn.addCredential', { ...this.target, credential });
    }
  }

  private get target() {
    return { authenticatorId: this.authenticatorId };
  }
}
