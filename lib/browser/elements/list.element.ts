import { onChange } from '../page-events.js';
import { isTransient, type PasskeyError } from '../passkey.error.js';
import { BaseElement } from './base.element.js';
import { h } from './create-element.js';
import type { MessageKey } from './element.messages.js';

/** Shows the signed-in user's items, and follows sign-ins and sign-outs on the page. */
export abstract class ListElement<Item extends { id: string }> extends BaseElement {
  #list?: HTMLElement;
  #placeholder!: HTMLElement;
  #rows = new Map<string, { json: string; row: HTMLElement }>();
  /** Counts loads, so that an answer that was overtaken is dropped. */
  #loads = 0;
  /** The last load's error code, so that polling reports a failure once. */
  #failure?: string;

  protected abstract readonly emptyText: MessageKey;
  protected abstract load(): Promise<Item[]>;
  protected abstract renderRow(item: Item): HTMLElement;

  protected render(signal: AbortSignal): HTMLElement {
    this.#rows.clear();
    this.#failure = undefined;
    this.#list = h('ul', {});
    this.#placeholder = h('p', 'empty', this.text('loading'));
    const clear = () => {
      this.#loads++;
      this.#failure = undefined;
      this.say();
      this.#show([]);
    };
    onChange('sign-out', clear, signal);
    onChange('sign-in', clear, signal);
    // In a later task, once the page has had the answer and kept its token for `headers`.
    onChange('sign-in', () => setTimeout(() => signal.aborted || this.refresh()), signal);
    void this.refresh();
    return Object.assign(h('div', 'stack', this.#placeholder), { tabIndex: -1 });
  }

  /** Loads the list again. */
  async refresh(): Promise<void> {
    if (!this.#list) return;
    const load = ++this.#loads;
    try {
      const items = await this.load();
      if (load !== this.#loads) return;
      if (this.#failure) this.say();
      this.#failure = undefined;
      this.#show(items, this.text(this.emptyText));
    } catch (error) {
      const { code, status } = error as PasskeyError;
      if (load !== this.#loads || code === this.#failure) return;
      this.#failure = code;
      if (status === 401) return this.#show([], this.text('signedOut'));
      if (!isTransient(error) || !this.#rows.size) this.#show([]);
      this.fail(error);
    }
  }

  /** Leaves unchanged rows alone and adds new ones last, so that focus and pointer keep their place. */
  #show(items: Item[], emptyText?: string): void {
    const list = this.#list!;
    const container = (list.parentElement ?? this.#placeholder.parentElement)!;
    const hadFocus = list.matches(':focus-within');
    const previous = this.#rows;
    this.#rows = new Map();
    for (const item of items) {
      const json = JSON.stringify(item);
      const old = previous.get(item.id);
      previous.delete(item.id);
      const row = old?.json === json ? old.row : this.renderRow(item);
      if (!old) list.append(row);
      else if (row !== old.row) replaceRow(old.row, row);
      this.#rows.set(item.id, { json, row });
    }
    previous.forEach(({ row }) => row.remove());

    const [shown, hidden] = items.length ? [list, this.#placeholder] : [this.#placeholder, list];
    this.#placeholder.textContent = emptyText ?? '';
    if (!shown.parentElement) hidden.replaceWith(shown);
    if (hadFocus && !list.matches(':focus-within')) container.focus();
  }
}

function replaceRow(old: HTMLElement, row: HTMLElement): void {
  const hadFocus = old.matches(':focus-within');
  old.replaceWith(row);
  if (hadFocus) row.querySelector('button')?.focus();
}
