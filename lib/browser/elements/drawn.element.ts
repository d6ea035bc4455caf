import type { PasskeyClient } from '../client.types.js';
import { createPasskeyClient } from '../passkey.client.js';
import { pause } from '../waiting.js';
import { h, type Child } from './create-element.js';
import { adoptStyles } from './element.styles.js';
import type { PasskeyElementsOptions } from './element.types.js';
import type { MessageKey } from './locales/en.js';
import { languageOf, Wording } from './wording.js';

// A server has no HTMLElement, and must still be able to import this file.
const Base = /* @__PURE__ */ (() => globalThis.HTMLElement ?? Object)();

const PATIENCE_MS = 3000;

const settings: PasskeyElementsOptions = {};
const connected = new Set<DrawnElement>();
let languageWatch: MutationObserver | undefined;

export function configureElements(options: PasskeyElementsOptions): void {
  Object.assign(settings, options);
  connected.forEach((element) => element.configure());
  languageWatch ??= new MutationObserver(() => connected.forEach((one) => one.configure()));
  languageWatch.observe(document, { subtree: true, attributeFilter: ['lang'] });
}

/**
 * An element's life and its drawing. It draws into the light DOM: not every browser and password
 * manager fills in an input that is inside a shadow root.
 */
export abstract class DrawnElement extends Base {
  protected words!: Wording;
  protected readonly frame = h('div', { className: 'passkey' }, h('div', {}));
  #life?: AbortController;
  #drawing?: AbortController;
  #startedWith?: { life: AbortController; client: PasskeyClient; run: AbortController };
  readonly #inputs = new Map<string, HTMLInputElement>();

  static get observedAttributes() {
    return ['token', 'no-autofill', 'poll-ms', 'lang', 'sign-up', 'recovery', 'email', 'username'];
  }

  /** Begins what outlasts a drawing. `signal` aborts on removal, or for another client or token. */
  protected abstract start(signal: AbortSignal): void;

  /** Shows the element's state. `signal` aborts when it is drawn anew. */
  protected abstract render(signal: AbortSignal): Child[];

  /** Runs after each drawing, for what stays in the page from one to the next. */
  protected abstract placeRest(): void;

  connectedCallback(): void {
    connected.add(this);
    this.#life = new AbortController();
    this.configure();
  }

  disconnectedCallback(): void {
    connected.delete(this);
    for (const run of [this.#life, this.#drawing, this.#startedWith?.run]) run?.abort();
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null): void {
    if (before === now || !connected.has(this)) return;
    if (name === 'token' || name === 'poll-ms') {
      this.disconnectedCallback();
      this.connectedCallback();
    } else this.configure(true);
  }

  /** Takes up the current client, words and attributes, and keeps what the user has typed. */
  configure(force = false): void {
    const life = this.#life!;
    // Waits for the script that imported client.js to configure the elements and add listeners.
    queueMicrotask(async () => {
      const language = languageOf(this);
      const loading = new Wording(language).load();
      if (loading) {
        // English serves meanwhile if the language is slow to come.
        void loading.then((hasCome) => hasCome && !life.signal.aborted && this.configure());
        await Promise.race([loading, pause(PATIENCE_MS)]);
      }
      if (life.signal.aborted || language !== languageOf(this)) return;
      const words = new Wording(language, settings.messages);
      const { client } = this;
      const isNew = this.#startedWith?.life !== life || this.#startedWith.client !== client;
      if (!isNew && !force && words.isSameAs(this.words)) return;
      this.words = words;
      if (!this.hasAttribute('unstyled')) adoptStyles(this);
      if (this.frame.parentNode !== this) this.replaceChildren(this.frame);
      if (isNew) {
        this.#startedWith?.run.abort();
        this.#startedWith = { life, client, run: new AbortController() };
        this.start(this.lifetime);
      }
      this.draw();
    });
  }

  /** Draws anew. The focus goes to `focus`, or else stays on its field or within the element. */
  protected draw(focus?: string): void {
    if (!this.#startedWith || this.lifetime.aborted) return;
    this.#drawing?.abort();
    const old = this.frame.firstElementChild as HTMLElement;
    const focused = old.matches(':focus') ? old : old.querySelector<HTMLElement>(':focus');
    const content = h(
      'div',
      'stack',
      ...this.render((this.#drawing = new AbortController()).signal),
    );
    content.tabIndex = -1;
    old.replaceWith(content);
    this.placeRest();
    if (this.words.isRightToLeft) this.frame.dir = 'rtl';
    else this.frame.removeAttribute('dir');
    const wanted = focus ? content.querySelector<HTMLElement>(focus) : null;
    (wanted ?? (focused && !focused.isConnected ? content : focused))?.focus();
  }

  protected get lifetime(): AbortSignal {
    return this.#startedWith!.run.signal;
  }

  protected get client(): PasskeyClient {
    return (settings.client ??= createPasskeyClient());
  }

  protected attribute<Value extends string>(name: string): Value | undefined {
    return (this.getAttribute(name) || undefined) as Value | undefined;
  }

  protected text(key: MessageKey, value?: string): string {
    return this.words.text(key, value);
  }

  /** The same input at every drawing, so that nothing typed is lost. */
  protected input(name: string, properties?: Partial<HTMLInputElement>): HTMLInputElement {
    if (!this.#inputs.has(name)) {
      this.#inputs.set(name, h('input', { name, autocapitalize: 'none', spellcheck: false }));
    }
    const input = this.#inputs.get(name)!;
    Object.assign(input, properties);
    return input;
  }

  protected labelled(key: MessageKey, input: HTMLInputElement): HTMLElement {
    return h('label', {}, this.text(key), input);
  }
}
