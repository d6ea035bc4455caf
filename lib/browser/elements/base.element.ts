import { passkeysSupported } from '../run-ceremony.js';
import type { PasskeyClient } from '../client.types.js';
import { createPasskeyClient } from '../passkey.client.js';
import { PasskeyError, toPasskeyError } from '../passkey.error.js';
import type { PasskeyPromptOptions } from '../prompt.types.js';
import { button, h } from './create-element.js';
import { ENGLISH, type MessageKey, type PasskeyMessages } from './element.messages.js';
import { adoptStyles } from './element.styles.js';
import type { PasskeyElementsOptions, PasskeySuccess } from './element.types.js';

// A server has no HTMLElement, and must still be able to import this file.
const Base = globalThis.HTMLElement ?? Object;

const settings: PasskeyElementsOptions = {};
const connected = new Set<BaseElement>();

export function configureElements(options: PasskeyElementsOptions): void {
  Object.assign(settings, options);
  connected.forEach((element) => element.attributeChangedCallback());
}

/**
 * Renders into the light DOM: not every browser and password manager fills in an input that is
 * inside a shadow root.
 */
export abstract class BaseElement extends Base {
  #rendering?: AbortController;
  #root!: HTMLElement;
  #status!: HTMLElement;
  #alert!: HTMLElement;

  static get observedAttributes() {
    return ['token', 'no-autofill', 'poll-ms', 'lang'];
  }

  /** `signal` aborts when the element is removed or rendered anew. */
  protected abstract render(signal: AbortSignal): Node;

  connectedCallback(): void {
    connected.add(this);
    this.attributeChangedCallback();
  }

  disconnectedCallback(): void {
    connected.delete(this);
    this.#rendering?.abort();
  }

  attributeChangedCallback(): void {
    this.#rendering?.abort();
    const { signal } = (this.#rendering = new AbortController());
    // Waits for the script that imported client.js to configure the elements and add listeners.
    queueMicrotask(() => this.isConnected && !signal.aborted && this.#draw(signal));
  }

  #draw(signal: AbortSignal): void {
    if (!this.hasAttribute('unstyled')) adoptStyles(this);
    this.#status = Object.assign(h('p', 'status'), { role: 'status' });
    this.#alert = Object.assign(h('p', 'error'), { role: 'alert' });
    this.#root = h('div', { className: 'passkey' }, this.#status, this.#alert);
    this.#root.prepend(this.render(signal));
    this.replaceChildren(this.#root);
    if (!passkeysSupported()) this.fail(new PasskeyError('unsupported'), 'unsupported');
  }

  protected get client(): PasskeyClient {
    return (settings.client ??= createPasskeyClient());
  }

  protected get promptOptions(): PasskeyPromptOptions {
    const hints = this.attribute('hints')?.split(/[\s,]+/) as PasskeyPromptOptions['hints'];
    return { hints, signal: this.#rendering?.signal };
  }

  protected attribute<Value extends string>(name: string): Value | undefined {
    return (this.getAttribute(name) || undefined) as Value | undefined;
  }

  /** `value` takes the place of the message's `{placeholder}`. */
  protected text(key: MessageKey, value = ''): string {
    return (settings.messages?.[key] ?? ENGLISH[key]).replace(/{\w+}/, () => value);
  }

  protected formatDate(iso: string, format: Intl.DateTimeFormatOptions): string {
    const date = new Date(iso);
    try {
      return date.toLocaleString(this.closest<HTMLElement>('[lang]')?.lang, format);
    } catch {
      // The page's `lang` is no language tag.
      return date.toLocaleString(undefined, format);
    }
  }

  /** A button that opens the browser's prompt, and is disabled where there is none. */
  protected promptButton(key: MessageKey, onclick?: () => void): HTMLButtonElement {
    const disabled = !passkeysSupported();
    return Object.assign(button('primary', this.text(key), onclick), { disabled });
  }

  /** Runs one action at a time. Buttons are not disabled meanwhile, as that would drop the focus. */
  protected async act(action: () => Promise<void>): Promise<void> {
    const { classList } = this.#root;
    const { signal } = this.#rendering!;
    if (classList.contains('passkey-busy')) return;
    classList.add('passkey-busy');
    this.say();
    try {
      await action();
    } catch (error) {
      if (!signal.aborted) this.fail(error);
    } finally {
      classList.remove('passkey-busy');
    }
  }

  protected say(status = '', alert = ''): void {
    this.#status.textContent = status;
    this.#alert.textContent = alert;
  }

  protected succeed(message: string, detail: PasskeySuccess): void {
    this.say(message);
    this.#emit('success', detail);
  }

  protected fail(cause: unknown, event: 'error' | 'unsupported' = 'error'): void {
    const error = toPasskeyError(cause);
    const messages: PasskeyMessages = { ...ENGLISH, ...settings.messages };
    this.say('', messages[error.code] ?? error.message);
    this.#emit(event, error);
  }

  #emit(name: string, detail: object): void {
    const init = { detail, bubbles: true, composed: true };
    this.dispatchEvent(new CustomEvent(`passkey-${name}`, init));
  }
}
