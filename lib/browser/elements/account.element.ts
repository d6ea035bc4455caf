import { onChange, SESSION_CHANGES } from '../page-events.js';
import { isSignedOut, isTransient, type PasskeyError } from '../passkey.error.js';
import { BaseElement } from './base.element.js';
import { button, h, type Child } from './create-element.js';

/** Shows something of the signed-in user's, and follows the session's changes. */
export abstract class AccountElement<Data> extends BaseElement {
  /** Absent until it has been loaded, and while nobody is signed in. */
  protected loaded?: Data;
  #absence: 'loading' | 'signedOut' | 'failed' = 'loading';
  /** Counts loads, so that an answer that was overtaken is dropped. */
  #loads = 0;
  /** The last load's error code, so that polling reports a failure once. */
  #failure?: string;
  #isStarted = false;

  protected abstract load(): Promise<Data>;
  protected abstract renderLoaded(data: Data): Child[];

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    this.#isStarted = true;
    this.forget();
    onChange(['account'], () => this.refresh(), signal);
    onChange(
      SESSION_CHANGES,
      (change, elsewhere) => {
        this.forget();
        this.say();
        // In a later task, once the page has had the answer and kept its token for `headers`.
        if (change !== 'sign-out' || elsewhere) setTimeout(() => signal.aborted || this.refresh());
        else this.#absence = 'signedOut';
        this.draw();
      },
      signal,
    );
    void this.refresh();
  }

  /** Drops all that belongs to the user who was signed in. */
  protected forget(): void {
    this.#loads++;
    this.#absence = 'loading';
    this.loaded = this.#failure = undefined;
  }

  protected render(): Child[] {
    if (this.loaded !== undefined) return this.renderLoaded(this.loaded);
    if (this.#absence !== 'failed') return [h('p', 'empty', this.text(this.#absence))];
    return [button('plain', this.text('retry'), () => this.refresh())];
  }

  /** Shows `data`, which has just been loaded. */
  protected update(data: Data): void {
    this.loaded = data;
    this.draw();
  }

  /** Loads again. */
  async refresh(): Promise<void> {
    if (!this.#isStarted) return;
    const load = ++this.#loads;
    try {
      const data = await this.load();
      if (load !== this.#loads) return;
      if (this.#failure) this.say();
      this.#failure = undefined;
      this.update(data);
    } catch (error) {
      const { code } = error as PasskeyError;
      if (load !== this.#loads || code === this.#failure) return;
      if (!isTransient(error) || this.loaded === undefined) {
        this.forget();
        this.#absence = isSignedOut(error) ? 'signedOut' : 'failed';
        this.draw();
      }
      this.#failure = code;
      if (isSignedOut(error)) this.say();
      else this.failToLoad(error);
    }
  }

  protected failToLoad(error: unknown): void {
    this.fail(error);
  }
}
