import type { PasskeyAttachment } from '../prompt.types.js';
import type { Passkey } from '../wire.types.js';
import { about, button, form, h } from './create-element.js';
import { ListElement } from './list.element.js';

/** `<passkey-manager>`: lists, adds, renames and deletes the signed-in user's passkeys. */
export class ManagerElement extends ListElement<Passkey> {
  protected readonly emptyText = 'noPasskeys';

  protected load(): Promise<Passkey[]> {
    return this.client.list();
  }

  protected override render(signal: AbortSignal): HTMLElement {
    const container = super.render(signal);
    container.append(this.promptButton('add', () => this.act(() => this.#add())));
    return container;
  }

  protected renderRow(passkey: Passkey): HTMLElement {
    const row = h('li', {});
    const action = (key: 'rename' | 'remove', editor: (close: () => void) => HTMLElement) => {
      const close = () => {
        row.replaceChildren(...overview);
        opener.focus();
      };
      const opener = button('plain', this.text(key), () => {
        const opened = editor(close);
        opened.onkeydown = (event) => void (event.key === 'Escape' && close());
        row.replaceChildren(opened);
        // Where there is no input, Cancel takes the focus: Enter twice must not delete.
        opened.querySelector<HTMLElement>('input, .passkey-plain')?.focus();
      });
      return about(passkey.name, opener);
    };
    const overview = [
      this.#summary(passkey),
      h(
        'div',
        'actions',
        action('rename', (close) => this.#renameForm(passkey, close)),
        action('remove', (close) => this.#removeForm(passkey, close)),
      ),
    ];
    row.append(...overview);
    return row;
  }

  #summary({ name, provider, backedUp, usage, lastUsedAt }: Passkey): HTMLElement {
    const facts = [
      provider !== name && provider,
      this.text(backedUp ? 'synced' : 'notSynced'),
      usage === 'second-factor' && this.text('secondFactorOnly'),
    ];
    const used = lastUsedAt
      ? this.text('lastUsed', this.formatDate(lastUsedAt, { dateStyle: 'medium' }))
      : this.text('neverUsed');
    return h(
      'div',
      {},
      h('p', 'name', h('bdi', {}, name)),
      h('p', 'note', facts.filter(Boolean).join(' · ')),
      h('p', 'note', used),
    );
  }

  #renameForm({ id, name }: Passkey, close: () => void): HTMLElement {
    const input = h('input', { value: name, required: true, maxLength: 100, dir: 'auto' });
    input.select();
    const rename = async () => {
      const passkey = await this.client.rename(id, input.value);
      close();
      this.succeed(this.text('renamed'), { action: 'rename', passkey });
      await this.refresh();
    };
    return form(
      () => this.act(rename),
      h('label', {}, this.text('passkeyName'), input),
      this.#choice(button('primary', this.text('save')), close),
    );
  }

  #removeForm(passkey: Passkey, close: () => void): HTMLElement {
    const remove = async () => {
      await this.client.remove(passkey.id);
      this.succeed(this.text('removed'), { action: 'remove', passkey });
      await this.refresh();
    };
    const question = this.text('removeQuestion');
    const editor = form(
      () => this.act(remove),
      this.#summary(passkey),
      h('p', {}, question),
      this.#choice(about(passkey.name, button('danger', this.text('remove'))), close),
    );
    return Object.assign(editor, { ariaLabel: question });
  }

  #choice(submit: HTMLElement, close: () => void): HTMLElement {
    return h('div', 'actions', submit, button('plain', this.text('cancel'), close));
  }

  async #add(): Promise<void> {
    const added = await this.client.add({
      ...this.promptOptions,
      attachment: this.attribute<PasskeyAttachment>('attachment'),
      usage: this.attribute<Passkey['usage']>('usage'),
    });
    this.succeed(this.text('added'), { ...added, action: 'add' });
    await this.refresh();
  }
}
