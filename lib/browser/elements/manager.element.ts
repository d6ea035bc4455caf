import { PasskeyError } from '../passkey.error.js';
import type { PasskeyAttachment } from '../prompt.types.js';
import type { Passkey } from '../wire.types.js';
import type { SignedIn } from './account.element.js';
import { about, button, form, h, note, type Child } from './create-element.js';
import { ListElement } from './list.element.js';

type Editor = 'rename' | 'remove';

interface Row {
  id: string;
  passkey: Passkey;
  isCurrent: boolean;
  /** Such as " #7F3A", for one of several keys with the same name. No deletion changes it. */
  tag: string;
  hasOthers: boolean;
}

/** `<passkey-manager>`: lists, adds, renames and deletes the signed-in user's passkeys. */
export class ManagerElement extends ListElement<Row> {
  protected readonly emptyText = 'noPasskeys';
  /** The editor that each row has open, which a new drawing keeps. */
  readonly #editors = new Map<string, Editor>();

  protected async load(signedIn: SignedIn): Promise<Row[]> {
    const passkeys = await this.client.list();
    const { passkeyId } = Object(signedIn?.session) as { passkeyId?: string };
    return passkeys.map((passkey) => {
      const shown = this.loaded?.find(({ id }) => id === passkey.id);
      const hasTag =
        (shown?.tag && shown.passkey.name === passkey.name) ||
        passkeys.some((other) => other !== passkey && other.name === passkey.name);
      return {
        id: passkey.id,
        passkey,
        isCurrent: passkey.id === passkeyId,
        tag: hasTag ? ` #${passkey.id.slice(-4).toUpperCase()}` : '',
        hasOthers: passkeys.some((other) => other !== passkey && other.usage === 'passkey'),
      };
    });
  }

  protected override renderLoaded(rows: Row[]): Child[] {
    const add = this.promptButton('add', () => this.act(() => this.#add()));
    return [...super.renderLoaded(rows), add];
  }

  protected renderRow(item: Row): HTMLElement {
    const { id, passkey } = item;
    const row = h('li', {});
    const opener = (editor: Editor) =>
      about(
        this.#nameOf(item),
        button('plain', this.text(editor), () => {
          this.say();
          this.input(`name-${id}`, { value: this.words.keyName(passkey.name) }).select();
          // Where there is no input, Cancel takes the focus: Enter twice must not delete.
          open(editor).querySelector<HTMLElement>('input, .passkey-plain')?.focus();
          // The user is about to decide on what this row says.
          if (editor === 'remove') void this.refresh();
        }),
      );
    const openers = { rename: opener('rename'), remove: opener('remove') };
    const overview = () => [this.#summary(item), h('div', 'actions', ...Object.values(openers))];
    const open = (editor: Editor) => {
      const close = () => {
        this.#editors.delete(id);
        this.say();
        row.replaceChildren(...overview());
        openers[editor].focus();
      };
      const opened = (editor === 'rename' ? this.#renameForm : this.#removeForm).call(
        this,
        item,
        close,
      );
      opened.onkeydown = (event) => void (event.key === 'Escape' && close());
      this.#editors.set(id, editor);
      row.replaceChildren(opened);
      return opened;
    };
    const editor = this.#editors.get(id);
    if (editor) open(editor);
    else row.append(...overview());
    return row;
  }

  #nameOf({ passkey, tag }: Row): string {
    return this.words.keyName(passkey.name) + tag;
  }

  #summary(item: Row): HTMLElement {
    const { passkey, isCurrent } = item;
    const { name, provider, backedUp, usage, transports, createdAt, lastUsedAt } = passkey;
    const isSecurityKey = !transports?.includes('internal') && transports?.includes('usb');
    const used = lastUsedAt
      ? this.text('lastUsed', this.words.date(lastUsedAt, false))
      : !isCurrent && this.text('neverUsed');
    return h(
      'div',
      {},
      h('p', 'name', h('bdi', {}, this.#nameOf(item))),
      note(
        provider && provider !== name && this.words.keyName(provider),
        this.text(isSecurityKey ? 'securityKey' : backedUp ? 'synced' : 'notSynced'),
        usage === 'second-factor' && this.text('secondFactorOnly'),
      ),
      note(this.text('addedOn', this.words.date(createdAt))),
      note(used),
      isCurrent && h('p', 'badge', this.text('currentPasskey')),
    );
  }

  #renameForm({ id }: Row, close: () => void): HTMLElement {
    const input = this.input(`name-${id}`, { required: true, maxLength: 100, dir: 'auto' });
    const rename = async () => {
      const passkey = await this.client.rename(id, input.value);
      close();
      this.succeed('renamed', { action: 'rename', passkey });
    };
    return form(
      () => this.act(rename),
      this.labelled('passkeyName', input),
      this.choice(button('primary', this.text('save')), close),
    );
  }

  #removeForm(item: Row, close: () => void): HTMLElement {
    const { passkey, hasOthers } = item;
    const situation = hasOthers ? 'unproven' : undefined;
    const remove = async () => {
      await this.client.remove(passkey.id, this.promptOptions);
      this.succeed('removed', { action: 'remove', passkey });
    };
    const question = passkey.lastWayIn
      ? this.words.error(new PasskeyError('last_passkey'), situation)
      : this.text('removeQuestion');
    const submit = about(this.#nameOf(item), button('danger', this.text('remove')));
    const editor = form(
      () => this.act(remove, situation),
      this.#summary(item),
      h('p', {}, question),
      this.choice(!passkey.lastWayIn && submit, close),
    );
    return Object.assign(editor, { ariaLabel: question });
  }

  async #add(): Promise<void> {
    const added = await this.client.add({
      ...this.createOptions,
      attachment: this.attribute<PasskeyAttachment>('attachment'),
      usage: this.attribute<Passkey['usage']>('usage'),
    });
    // An explanation of why a key cannot be deleted must not turn into the question.
    for (const [id, editor] of this.#editors) if (editor === 'remove') this.#editors.delete(id);
    this.succeed('added', { ...added, action: 'add' });
  }
}
