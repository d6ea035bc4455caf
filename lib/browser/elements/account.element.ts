import { announce, onChange, onReturn, SESSION_CHANGES } from '../page-events.js';
import { isSignedOut, isTransient, PasskeyError } from '../passkey.error.js';
import type { PasskeySessionAnswer } from '../wire.types.js';
import { BaseElement } from './base.element.js';
import { button, h, type Child } from './create-element.js';
import { holdBack } from './stray-clicks.js';

/** `null` if nobody is signed in. Absent if the server does not say, as when the app has no such route. */
export type SignedIn = PasskeySessionAnswer | null | undefined;

/** Shows something of the signed-in user's, keeps it current, and acts only for that user. */
export abstract class AccountElement<Data> extends BaseElement {
  /** Absent until it has been loaded, and while nobody is signed in. */
  protected loaded?: Data;
  /** Whose data that is. */
  protected signedIn: SignedIn;
  #absence: 'loading' | 'signedOut' | 'failed' = 'loading';
  /** Counts loads, so that an answer that was overtaken is dropped. */
  #loads = 0;
  /** The last load's error, so that polling reports a failure once. */
  #failure?: PasskeyError;
  #isStarted = false;

  protected abstract load(signedIn: SignedIn): Promise<Data>;
  protected abstract renderLoaded(data: Data): Child[];

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    this.#isStarted = true;
    this.forget();
    onChange(['account'], () => this.refresh(), signal);
    onReturn(() => this.refresh(), signal);
    onChange(
      SESSION_CHANGES,
      (change, elsewhere) => {
        if (change === 'session-ended' && this.isUnrepeatable) return;
        this.#reset();
        // In a later task, once the page has had the answer and kept its token for `headers`.
        if (change !== 'sign-out' || elsewhere) setTimeout(() => signal.aborted || this.refresh());
        else this.#absence = 'signedOut';
        this.draw();
      },
      signal,
    );
    void this.refresh();
  }

  /** Whether what is on display can never be shown again, and so must outlast a lapsed session. */
  protected get isUnrepeatable(): boolean {
    return false;
  }

  /** Drops all that belongs to the user who was signed in. */
  protected forget(): void {
    this.#loads++;
    this.#absence = 'loading';
    this.loaded = this.signedIn = this.#failure = undefined;
  }

  #reset(): void {
    this.forget();
    this.say();
  }

  protected render(): Child[] {
    if (this.loaded !== undefined) return this.renderLoaded(this.loaded);
    if (this.#absence !== 'failed') return [h('p', 'empty', this.text(this.#absence))];
    return [button('plain', this.text('retry'), () => this.refresh())];
  }

  /** Shows `data`, which has just been loaded and differs from what is shown. */
  protected update(data: Data): void {
    this.loaded = data;
    this.draw();
  }

  /** Loads again. */
  async refresh(): Promise<void> {
    if (!this.#isStarted) return;
    const load = ++this.#loads;
    try {
      // First, so that one user's data is never taken for that of the next.
      const signedIn = await this.#askWhoIsIn();
      if (load !== this.#loads) return;
      if (isOtherUser(signedIn, this.signedIn)) {
        this.#reset();
        this.draw();
        return this.refresh();
      }
      const data = await this.load(signedIn);
      if (load === this.#loads) this.#show(data, signedIn);
    } catch (error) {
      if (load === this.#loads) this.#showFailure(error as PasskeyError);
    }
  }

  #show(data: Data, signedIn: SignedIn): void {
    if (this.#failure && this.#failure === this.error) this.say();
    this.#failure = undefined;
    this.signedIn = signedIn;
    const { loaded } = this;
    // A new drawing would swallow the very click that has brought the user back to this window.
    if (JSON.stringify(data) === JSON.stringify(loaded)) return;
    this.update(data);
    this.placeRest();
    if (loaded !== undefined) this.querySelectorAll('.passkey li button').forEach(holdBack);
  }

  #showFailure(error: PasskeyError): void {
    if (error.code === this.#failure?.code || this.isUnrepeatable) return;
    // What came of the user's own action matters more, above all if its outcome is unknown.
    const isBehindAction = this.error && this.error !== this.#failure;
    if (!isTransient(error) || this.loaded === undefined) {
      this.forget();
      this.#absence = isSignedOut(error) ? 'signedOut' : 'failed';
      this.draw();
    }
    this.#failure = error;
    if (isSignedOut(error)) this.say();
    else if (!isBehindAction) this.failToLoad(error);
  }

  protected failToLoad(error: unknown): void {
    this.fail(error);
  }

  /** Another tab may have signed another user in, by a login of which no client has heard. */
  protected override act(action: () => Promise<void>, situation?: string): Promise<void> {
    // Read once, as a wrong password runs the action again.
    const shown = this.signedIn;
    return super.act(async () => {
      if (isOtherUser(await this.#askWhoIsIn(), shown)) {
        this.forget();
        this.draw();
        announce('account');
        throw new PasskeyError('account_changed', { message: this.text('account_changed') });
      }
      await action().catch((error: unknown) => {
        // The failure may come from a stale page, or have changed something all the same.
        void this.refresh();
        throw error;
      });
    }, situation);
  }

  #askWhoIsIn(): Promise<SignedIn> {
    return this.client.session().catch((error: unknown) => {
      if (isTransient(error)) throw error;
      return undefined;
    });
  }
}

const isOtherUser = (now: SignedIn, before: SignedIn) =>
  now && before && now.user?.id !== before.user?.id;
