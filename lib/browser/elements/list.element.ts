import { AccountElement } from './account.element.js';
import { h, type Child } from './create-element.js';
import type { MessageKey } from './locales/en.js';

/** Shows the signed-in user's items, one in each row. */
export abstract class ListElement<Item extends { id: string }> extends AccountElement<Item[]> {
  #list?: HTMLElement;
  #rows = new Map<string, { json: string; row: HTMLElement }>();

  protected abstract readonly emptyText: MessageKey;
  protected abstract renderRow(item: Item): HTMLElement;

  protected renderLoaded(items: Item[]): Child[] {
    this.#rows.clear();
    this.#list = h('ul', {});
    this.#fill(items);
    return [items.length ? this.#list : h('p', 'empty', this.text(this.emptyText))];
  }

  protected override update(items: Item[]): void {
    // An empty list shows other things than a full one, and is not drawn again for each poll.
    if (!this.loaded || !items.length !== !this.loaded.length) return super.update(items);
    const list = this.#list!;
    const hadFocus = list.matches(':focus-within');
    this.#fill((this.loaded = items));
    if (hadFocus && !list.matches(':focus-within')) list.parentElement!.focus();
  }

  /** Leaves unchanged rows alone and adds new ones last, so that focus and pointer keep their place. */
  #fill(items: Item[]): void {
    const previous = this.#rows;
    this.#rows = new Map();
    for (const item of items) {
      const json = JSON.stringify(item);
      const old = previous.get(item.id);
      previous.delete(item.id);
      const hadFocus = old?.row.matches(':focus-within');
      const row = old?.json === json ? old.row : this.renderRow(item);
      if (!old) this.#list!.append(row);
      else if (row !== old.row) {
        old.row.replaceWith(row);
        if (hadFocus) row.querySelector<HTMLElement>('input, .passkey-plain')?.focus();
      }
      this.#rows.set(item.id, { json, row });
    }
    previous.forEach(({ row }) => row.remove());
  }
}
