import { AccountElement } from './account.element.js';
import { button, h, type Child } from './create-element.js';

/** `<passkey-recovery-codes>`: says how many codes are left, and makes new ones. */
export class RecoveryCodesElement extends AccountElement<number> {
  protected override readonly needsPasskeys = false;
  #codes?: string[];
  #isAsking = false;

  protected load(): Promise<number> {
    return this.client.countRecoveryCodes();
  }

  protected override forget(): void {
    super.forget();
    this.#codes = undefined;
    this.#isAsking = false;
  }

  protected override update(remaining: number): void {
    // A new drawing would drop the user's selection among the codes.
    if (this.#codes) this.loaded = remaining;
    else super.update(remaining);
  }

  protected renderLoaded(remaining: number): Child[] {
    if (this.#codes) return this.#renderCodes(this.#codes);
    const create = () => this.act(() => this.#create());
    const ask = (isAsking: boolean) => () => {
      this.#isAsking = isAsking;
      this.say();
      this.draw('.passkey-plain');
    };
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
        this.say(this.text('copied'));
      } catch {
        getSelection()?.selectAllChildren(shown);
        this.say(this.text('copyFailed'));
      }
    };
    const done = () => {
      this.#codes = undefined;
      this.say();
      this.draw('button');
    };
    return [
      h('p', {}, this.text('saveCodes')),
      shown,
      h(
        'div',
        'actions',
        button('plain', this.text('copy'), copy),
        button('plain', this.text('download'), () => download(`${text}\n`)),
        button('primary', this.text('done'), done),
      ),
    ];
  }

  async #create(): Promise<void> {
    this.#codes = await this.client.createRecoveryCodes(this.promptOptions);
    this.loaded = this.#codes.length;
    this.#isAsking = false;
    this.draw('button');
    this.changed(this.text('activityCodesCreated'), 'create-codes');
  }
}

function download(text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'text/plain' }));
  h('a', { href, download: `${location.hostname}-recovery-codes.txt` }).click();
  // Safari reads the blob only once the user has allowed the download.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
