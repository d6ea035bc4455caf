import { hasCode, PasskeyError, toPasskeyError } from '../passkey.error.js';
import type { PasskeyCreateOptions, PasskeyProofOptions } from '../prompt.types.js';
import { pause } from '../waiting.js';
import { button, form, h, passkeyIcon, type ButtonKind, type Child } from './create-element.js';
import { deviceName } from './device-name.js';
import { DrawnElement } from './drawn.element.js';
import type { PasskeyChange, PasskeySuccess } from './element.types.js';
import type { MessageKey } from './locales/en.js';

/** Time to read why the browser is about to ask for a passkey that the user did not reach for. */
const READING_MS = 1200;

const BEFORE_PROMPT = {
  create: 'beforeCreate',
  use: 'beforeUse',
  reauthenticate: 'beforeReauthenticate',
} as const;

/** Nothing went wrong with these, so they are not shown in the colour of an error. */
const CALM = ['cancelled', 'already_registered', 'session_required', 'session_expired'];

/** Runs the user's actions, and says what is about to happen and what came of it. */
export abstract class BaseElement extends DrawnElement {
  /** Whether the element is of no use in a browser without passkeys. */
  protected readonly needsPasskeys: boolean = true;
  readonly #status = Object.assign(h('p', 'status'), { role: 'status', dir: 'auto' });
  readonly #alert = Object.assign(h('p', 'error'), { role: 'alert', dir: 'auto' });
  /** A drawing may place this near its buttons. Otherwise it stands at the end. */
  protected readonly messageSlot = h('div', 'messages', this.#status, this.#alert);
  #acting?: AbortSignal;
  #wasPasswordAsked = false;

  protected start(_signal: AbortSignal): void {
    this.frame.classList.remove('passkey-busy');
    this.say();
    if (this.needsPasskeys && !this.client.canPrompt()) {
      this.emit('unsupported', this.explain(new PasskeyError('unsupported')));
    }
  }

  protected placeRest(): void {
    if (!this.frame.contains(this.messageSlot)) this.frame.append(this.messageSlot);
  }

  protected get promptOptions(): PasskeyCreateOptions & PasskeyProofOptions {
    const signal = this.lifetime;
    return {
      signal,
      hints: this.attribute('hints')?.split(/[\s,]+/) as PasskeyCreateOptions['hints'],
      askPassword: () => this.#askPassword(signal),
      onPrompt: (purpose) => {
        this.say(this.text(BEFORE_PROMPT[purpose]));
        return purpose === 'reauthenticate' && pause(READING_MS, signal);
      },
    };
  }

  protected get createOptions(): PasskeyCreateOptions & PasskeyProofOptions {
    return { ...this.promptOptions, deviceName: deviceName() };
  }

  /** A button that opens the browser's prompt, and is disabled where there is none. */
  protected promptButton(key: MessageKey, onclick?: () => void, kind: ButtonKind = 'primary') {
    const control = button(kind, this.text(key), onclick);
    if (kind === 'primary') control.prepend(passkeyIcon());
    return Object.assign(control, { disabled: !this.client.canPrompt() });
  }

  /** Runs one action at a time. Buttons are not disabled meanwhile, as that would drop the focus. */
  protected async act(action: () => Promise<void>, situation?: string): Promise<void> {
    const signal = this.lifetime;
    if (this.#acting === signal) return;
    this.#acting = signal;
    this.frame.classList.add('passkey-busy');
    this.say();
    for (let again = true; again;) {
      again = this.#wasPasswordAsked = false;
      try {
        await action();
      } catch (error) {
        if (signal.aborted) break;
        this.fail(error, situation);
        again = this.#wasPasswordAsked && hasCode(error, 'password_invalid');
      }
    }
    if (this.#acting !== signal) return;
    this.#acting = undefined;
    this.frame.classList.remove('passkey-busy');
  }

  protected say(status = '', alert = ''): void {
    this.#status.textContent = status;
    this.#alert.textContent = alert;
  }

  protected succeed(message: string, detail: PasskeySuccess): void {
    this.say(message);
    this.emit('success', detail);
  }

  protected changed(message: string, action: PasskeyChange['action']): void {
    this.say(message);
    this.emit('change', { action });
  }

  protected fail(cause: unknown, situation?: string): void {
    this.emit('error', this.explain(toPasskeyError(cause), situation));
  }

  protected explain(error: PasskeyError, situation?: string): PasskeyError {
    this.say('', this.words.error(error, situation));
    this.#alert.classList.toggle('passkey-calm', CALM.includes(error.code));
    return error;
  }

  protected emit(name: string, detail: object): void {
    const init = { detail, bubbles: true, composed: true };
    this.dispatchEvent(new CustomEvent(`passkey-${name}`, init));
  }

  #askPassword(signal: AbortSignal): Promise<string | undefined> {
    this.#wasPasswordAsked = true;
    const opener = this.querySelector<HTMLElement>(':focus');
    const waiting = this.querySelectorAll('button');
    waiting.forEach((control) => (control.ariaDisabled = 'true'));
    return new Promise((resolve) => {
      const cancel = () => answer();
      const answer = (password?: string) => {
        signal.removeEventListener('abort', cancel);
        question.remove();
        waiting.forEach((control) => (control.ariaDisabled = null));
        opener?.focus();
        this.say();
        resolve(password);
      };
      const input = h('input', { type: 'password', required: true });
      input.autocomplete = 'current-password';
      const question = form(
        () => answer(input.value),
        h('p', {}, this.text('askPassword')),
        this.labelled('password', input),
        this.choice(button('primary', this.text('continue')), cancel),
      );
      question.className = 'passkey-question';
      question.onkeydown = (event) => void (event.key === 'Escape' && cancel());
      signal.addEventListener('abort', cancel);
      this.#status.before(question);
      input.focus();
    });
  }

  /** Names the address on a line of its own, where a typing mistake stands out. */
  protected mailSent(intro: MessageKey, address: string): Child[] {
    return [
      h('p', {}, this.text(intro)),
      h('p', 'name', h('bdi', {}, address)),
      h('p', 'note', this.text('mailHelp')),
    ];
  }

  protected choice(submit: HTMLElement | false, cancel: () => void): HTMLElement {
    return h('div', 'actions', submit, button('plain', this.text('cancel'), cancel));
  }
}
