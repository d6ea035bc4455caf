import { toPasskeyError, type PasskeyError } from '../passkey.error.js';
import { h } from './create-element.js';
import { DrawnElement } from './drawn.element.js';
import type { PasskeyChange, PasskeySuccess } from './element.types.js';
import type { MessageKey } from './locales/en.js';

/** Never the text itself, so that a message follows a change of language. */
export type Message = MessageKey | (() => string);

/** Nothing went wrong with these, so they are not shown in the colour of an error. */
const CALM = ['cancelled', 'already_registered', 'session_required', 'session_expired'];

/** Tells the user, by a status or an alert, and the page, by an event. */
export abstract class SpeakingElement extends DrawnElement {
  readonly #status = Object.assign(h('p', 'status'), { role: 'status', dir: 'auto' });
  readonly #alert = Object.assign(h('p', 'error'), { role: 'alert', dir: 'auto' });
  /** A drawing may place this near its buttons. Otherwise it stands at the end. */
  protected readonly messageSlot = h('div', 'messages', this.#status, this.#alert);
  #said: { status?: Message; error?: PasskeyError; situation?: string; row?: Element | null } = {};

  /** The error that is on display. */
  protected get error(): PasskeyError | undefined {
    return this.#said.error;
  }

  protected placeRest(): void {
    const { status = () => '', error, situation, row } = this.#said;
    const alert = this.#alert;
    if (!this.frame.contains(this.messageSlot)) this.frame.append(this.messageSlot);
    const home = row?.isConnected ? row : this.messageSlot;
    if (alert.parentNode !== home) home.append(alert);
    alert.classList.toggle('passkey-calm', CALM.includes(error?.code ?? ''));
    write(this.#status, typeof status === 'string' ? this.text(status) : status());
    write(alert, error ? this.wordsFor(error, situation) : '');
  }

  protected wordsFor(error: PasskeyError, situation?: string): string {
    return this.words.error(error, situation);
  }

  /** Replaces the status or the alert. With no message, it only clears them. */
  protected say(status?: Message): void {
    this.#said = { status };
    this.placeRest();
  }

  /** `row` is that of the list item which the error is about. */
  protected explain(error: PasskeyError, situation?: string, row?: Element | null): PasskeyError {
    this.#said = { error, situation, row };
    this.placeRest();
    return error;
  }

  /** For what the user has just done. A failure in the background must not move the page. */
  protected bringErrorIntoView(): void {
    if (this.error) this.#alert.scrollIntoView?.({ block: 'nearest' });
  }

  protected succeed(message: Message, detail: PasskeySuccess): void {
    this.say(message);
    this.emit('success', detail);
  }

  protected changed(action: PasskeyChange['action'], message?: Message): void {
    this.say(message);
    this.emit('change', { action });
  }

  protected fail(cause: unknown, situation?: string, row?: Element | null): void {
    this.emit('error', this.explain(toPasskeyError(cause), situation, row));
  }

  protected emit(name: string, detail: object): void {
    const init = { detail, bubbles: true, composed: true };
    this.dispatchEvent(new CustomEvent(`passkey-${name}`, init));
  }
}

/** A screen reader would read the same text again. */
function write(region: HTMLElement, text: string): void {
  if (region.textContent !== text) region.textContent = text;
}
