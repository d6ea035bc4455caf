import { onChange } from '../page-events.js';
import { AccountElement } from './account.element.js';
import { button, h, type Child } from './create-element.js';

/** `<passkey-recovery-codes>`: says how many codes are left, and makes new ones. */
export class RecoveryCodesElement extends AccountElement<number> {
  protected override readonly needsPasskeys = false;
  #codes?: string[];
  #isAsking = false;

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    onChange(['codes'], (_, elsewhere) => (elsewhere || !this.isActing) && this.#hide(), signal);
  }

  protected load(): Promise<number> {
    return this.client.countRecoveryCodes();
  }

  protected override get isUnrepeatable(): boolean {
    return !!this.#codes;
  }

  protected override forget(): void {
    super.forget();
    this.#codes = undefined;
    this.#isAsking = false;
  }

  protected override update(remaining: number): void {
    // Codes that are on display have been used or withdrawn.
    this.#codes = undefined;
    super.update(remaining);
  }

  #hide(focus?: string): void {
    this.#codes = undefined;
    this.say();
    this.draw(focus);
    void this.refresh();
  }

  #ask(isAsking: boolean): void {
    this.#isAsking = isAsking;
    this.say();
    this.draw('.passkey-plain');
  }

  protected renderLoaded(remaining: number): Child[] {
    if (this.#codes) return this.#renderCodes(this.#codes);
    const create = () => this.act(() => this.#create(remaining > 0), 'codes');
    const ask = (isAsking: boolean) => () => this.#ask(isAsking);
    const facts = [
      h('p', {}, this.text('codesIntro')),
      h('p', 'name', this.text(remaining ? 'codesLeft' : 'noCodes', String(remaining))),
    ];
    if (!remaining) return [...facts, button('plain', this.text('createCodes'), create)];
    if (!this.#isAsking) return [...facts, button('plain', this.text('replaceCodes'), ask(true))];
    return [
      ...facts,
      h('p', {}, this.text('replaceQuestion')),
      this.choice(button('danger', this.text('replaceCodes'), create), ask(false)),
    ];
  }

  #renderCodes(codes: string[]): Child[] {
    const text = codes.join('\n');
    const shown = Object.assign(h('pre', 'codes', text), { dir: 'ltr' });
    const copy = async () => {
      try {
        await navigator.clipboard.writeText(text);
        this.say('copied');
      } catch {
        getSelection()?.selectAllChildren(shown);
        this.say('copyFailed');
      }
    };
    const name = this.signedIn?.user?.username;
    const heading = [location.hostname, name && this.text('codesFor', name)];
    const save = () => download(name, `${heading.filter(Boolean).join('\n')}\n\n${text}\n`);
    return [
      h('p', {}, this.text('saveCodes')),
      shown,
      h(
        'div',
        'actions',
        button('plain', this.text('copy'), copy),
        button('plain', this.text('download'), save),
        button('primary', this.text('done'), () => this.#hide('button')),
      ),
    ];
  }

  async #create(mayReplace: boolean): Promise<void> {
    // Another tab or device may have made codes since this was drawn.
    const remaining = mayReplace ? 0 : await this.load();
    if (remaining) {
      this.loaded = remaining;
      return this.#ask(true);
    }
    this.#codes = await this.client.createRecoveryCodes(this.promptOptions);
    this.loaded = this.#codes.length;
    this.#isAsking = false;
    this.draw('button');
    this.changed('create-codes', 'activityCodesCreated');
  }
}

function download(name: string | undefined, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'text/plain' }));
  const parts = [location.hostname, name, 'recovery-codes.txt'];
  h('a', { href, download: parts.filter(Boolean).join('-') }).click();
  // Safari reads the blob only once the user has allowed the download.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
