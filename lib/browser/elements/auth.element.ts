import { aboutAnswer } from '../flows/sign-in.calls.js';
import { onChange } from '../page-events.js';
import { hasCode, PasskeyError } from '../passkey.error.js';
import type { PasskeySignedIn } from '../prompt.types.js';
import { button, form, h, type Child } from './create-element.js';
import { EntryElement, type EntryAction } from './entry.element.js';

type View = 'sign-in' | 'recovery' | 'enroll' | 'signed-in';

/** `<passkey-auth>`: the whole way in, with one field. */
export class AuthElement extends EntryElement {
  #view: View = 'sign-in';
  #linkToken?: string;
  #isPasskeyElsewhere = false;
  #hasBeenIn = false;

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    this.#takeLink();
    if (this.#token) this.#view = 'enroll';
    else if (this.#view !== 'recovery') this.#view = 'sign-in';
    addEventListener('hashchange', () => this.#takeLink() && this.#go('enroll'), { signal });
    onChange(['sign-out', 'session-ended'], (change) => this.#leave(change), signal);
  }

  protected render(signal: AbortSignal): Child[] {
    if (this.#view === 'sign-in') return this.#signInView(signal);
    if (this.#view === 'signed-in') {
      const signOut = button('plain', this.text('signOut'), () => this.act(() => this.#signOut()));
      return [this.messageSlot, signOut];
    }
    const back = button('link', this.text('back'), () => this.#go('sign-in', 'input'));
    return [
      this.#view === 'recovery' ? this.#recoveryForm() : this.#enrollForm(),
      this.messageSlot,
      back,
    ];
  }

  #signInView(signal: AbortSignal): Child[] {
    const input = this.usernameInput('username webauthn');
    this.keepAutofill(input, signal);
    const elsewhere = () => this.act(() => this.signIn(), 'signIn');
    const recover = () => this.#go('recovery', this.typedName ? '[name=code]' : 'input');
    return [
      form(
        () => this.act(() => this.#signInHere(), 'signIn'),
        this.labelled('username', input),
        this.promptButton('signIn'),
        this.#isPasskeyElsewhere && this.promptButton('otherDevice', elsewhere, 'plain'),
      ),
      this.messageSlot,
      this.#offers('recovery') && button('link', this.text('lostPasskey'), recover),
      this.#offers('sign-up') &&
        h(
          'div',
          'stack',
          h('p', 'divider', this.text('newHere')),
          h('p', 'note', this.text('explanation')),
          this.promptButton('signUp', () => this.act(() => this.#signUp()), 'plain'),
        ),
    ];
  }

  #recoveryForm(): HTMLElement {
    const code = this.input('code', { required: true, autocomplete: 'off', dir: 'ltr' });
    const recover = async () => {
      const options = { ...this.createOptions, username: this.typedName, code: code.value };
      this.welcome(await this.client.recover(options), 'enroll');
    };
    return form(
      () => this.act(recover),
      h('p', {}, this.text('recoveryIntro')),
      this.labelled('username', this.usernameInput('username', true)),
      this.labelled('recoveryCode', code),
      this.promptButton('enroll'),
    );
  }

  #enrollForm(): HTMLElement {
    const enroll = () =>
      this.enroll(this.#token!).catch((error: unknown) => {
        if (hasCode(error, 'token_invalid', 'already_registered')) this.#go('sign-in');
        throw error;
      });
    return form(
      () => this.act(enroll),
      h('p', {}, this.text('explanation')),
      this.promptButton('enroll'),
    );
  }

  /** Where the browser can tell, a device with no passkey is spared a dialog about phones and keys. */
  async #signInHere(): Promise<void> {
    const { hints, signal, onPrompt } = this.promptOptions;
    if (this.typedName.trim() || hints || this.#isPasskeyElsewhere) return this.signIn();
    let wasTried = false;
    const answer = await this.client.signIn({
      immediate: true,
      signal,
      onPrompt: (purpose) => ((wasTried = true), onPrompt!(purpose)),
    });
    if (answer) return this.welcome(answer, 'sign-in');
    if (!wasTried) return this.signIn();
    this.#isPasskeyElsewhere = true;
    this.draw('form .passkey-plain');
    this.fail(new PasskeyError('cancelled'), 'immediate');
  }

  async #signUp(): Promise<void> {
    if (this.typedName.trim()) return this.signUp();
    this.input('username').focus();
    throw new PasskeyError('invalid_request', { field: 'username' });
  }

  async #signOut(): Promise<void> {
    await this.client.signOut();
    this.changed(this.text('signedOut'), 'sign-out');
  }

  protected override welcome(answer: PasskeySignedIn, action: EntryAction): void {
    const typed = action === 'sign-up' ? this.typedName.trim() : undefined;
    const isIn = action === 'sign-in' || aboutAnswer.get(answer)?.hasSession;
    this.#hasBeenIn = true;
    this.#linkToken = undefined;
    this.input('code').value = '';
    this.#go(isIn ? 'signed-in' : 'sign-in');
    const news = [
      action !== 'sign-in' && this.text('created'),
      isIn && this.greeting(answer, typed),
    ];
    this.succeed(news.filter(Boolean).join(' '), { ...answer, action });
  }

  /** Someone who has just left is not offered their passkey until they turn to the field. */
  protected override get startsAutofill(): boolean {
    return !this.#hasBeenIn;
  }

  #leave(change: string): void {
    if (this.#view !== 'signed-in') return;
    this.#go('sign-in');
    if (change === 'session-ended') this.explain(new PasskeyError('session_expired'));
  }

  #go(view: View, focus?: string): void {
    this.#view = view;
    this.say();
    this.draw(focus);
  }

  /** Vue writes `:sign-up="false"` as the text "false". */
  #offers(flow: string): boolean {
    return (this.getAttribute(flow) ?? 'false') !== 'false';
  }

  get #token(): string | undefined {
    return this.#linkToken ?? this.attribute('token');
  }

  /** Takes a link's token out of the address bar, and so out of the browser's history. */
  #takeLink(): boolean {
    const token = /^#enroll=([\w-]+)$/.exec(location.hash)?.[1];
    if (!token) return false;
    this.#linkToken = token;
    history.replaceState(history.state, '', location.pathname + location.search);
    return true;
  }
}
