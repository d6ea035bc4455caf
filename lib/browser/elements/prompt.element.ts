import { toPasskeyError } from '../passkey.error.js';
import { AccountElement, type SignedIn } from './account.element.js';
import { button, h, type Child } from './create-element.js';

const QUIET_MS = 30 * 24 * 3_600_000;

/** Where "Not now" is remembered for the user, or `null` if they are not to be invited. */
type Invitation = string | null;

/** `<passkey-prompt>`: invites a signed-in user who has no passkey to make one. Else it is empty. */
export class PromptElement extends AccountElement<Invitation> {
  protected override readonly needsPasskeys = false;
  #upgrade?: AbortController;
  #declined?: Invitation;

  protected async load(signedIn: SignedIn): Promise<Invitation> {
    if (!signedIn || !this.client.canPrompt()) return null;
    const key = `passkeys.not-now.${signedIn.user?.id}`;
    if (key === this.#declined || wasDeclinedLately(key)) return null;
    return (await this.client.list()).some(({ usage }) => usage === 'passkey') ? null : key;
  }

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    signal.addEventListener('abort', () => this.#upgrade?.abort());
  }

  protected override forget(): void {
    super.forget();
    this.#upgrade?.abort();
    this.#upgrade = undefined;
  }

  protected override update(invitation: Invitation): void {
    super.update(invitation);
    if (invitation && !this.#upgrade) void this.#tryUpgrade();
  }

  /** The user did not ask for an invitation, so they hear nothing of one that failed to load. */
  protected override failToLoad(error: unknown): void {
    this.emit('error', toPasskeyError(error));
  }

  protected override render(): Child[] {
    return this.loaded ? this.renderLoaded(this.loaded) : [];
  }

  protected renderLoaded(key: Invitation): Child[] {
    return [
      h(
        'div',
        'card',
        h('p', 'name', this.text('invitation')),
        h('p', {}, this.text('explanation')),
        h(
          'div',
          'actions',
          this.promptButton('enroll', () => this.act(() => this.#create())),
          button('plain', this.text('notNow'), () => this.#decline(key!)),
        ),
      ),
    ];
  }

  async #tryUpgrade(): Promise<void> {
    const { signal } = (this.#upgrade = new AbortController());
    const { deviceName } = this.createOptions;
    const added = await this.client.upgrade({ deviceName, signal }).catch(() => null);
    if (added) this.succeed('created', { ...added, action: 'add' });
  }

  async #create(): Promise<void> {
    this.#upgrade?.abort();
    const added = await this.client.add({ ...this.createOptions, usage: 'passkey' });
    this.succeed('created', { ...added, action: 'add' });
  }

  #decline(key: string): void {
    this.#upgrade?.abort();
    this.#declined = key;
    try {
      localStorage.setItem(key, String(Date.now()));
    } catch {
      // With storage blocked, the answer lasts as long as the element.
    }
    this.update(null);
    this.changed('not-now');
  }
}

function wasDeclinedLately(key: string): boolean {
  try {
    return Date.now() - Number(localStorage.getItem(key)) < QUIET_MS;
  } catch {
    return false;
  }
}
