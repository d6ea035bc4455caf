import { AccountElement } from './account.element.js';
import { button, form, h, type Child } from './create-element.js';

interface Email {
  address: string | null;
  confirmed: boolean;
}

/** `<passkey-email>`: shows the user's address, and mails a link that confirms or changes it. */
export class EmailElement extends AccountElement<Email> {
  protected override readonly needsPasskeys = false;
  #isEditing = false;
  #sentTo?: string;

  protected load(): Promise<Email> {
    return this.client.getEmail();
  }

  protected override forget(): void {
    super.forget();
    this.#isEditing = false;
    this.#sentTo = undefined;
    this.input('address').value = '';
  }

  protected override update(email: Email): void {
    // The link was opened in another tab, or on another device.
    if (this.#sentTo && email.confirmed) {
      this.#sentTo = undefined;
      this.say('emailConfirmed');
    }
    super.update(email);
  }

  protected renderLoaded({ address, confirmed }: Email): Child[] {
    const send = (to: string) => () => this.act(() => this.#send(to));
    const sentTo = this.#sentTo;
    if (sentTo) {
      return [
        ...this.mailSent('mailSent', sentTo),
        h(
          'div',
          'actions',
          button('plain', this.text('sendAgain'), send(sentTo)),
          button('plain', this.text('otherAddress'), () => this.#edit(true)),
          button('plain', this.text('done'), () => this.#edit(false)),
        ),
      ];
    }
    const badge = h('p', 'badge', this.text(confirmed ? 'addressConfirmed' : 'addressUnconfirmed'));
    const shown = address
      ? h('div', {}, h('p', 'name', h('bdi', {}, address)), badge)
      : h('p', 'empty', this.text('noAddress'));
    if (this.#isEditing || !address) return [shown, this.#form(!!address)];
    return [
      shown,
      !confirmed && button('primary', this.text('confirmAddress'), send(address)),
      button('plain', this.text('changeAddress'), () => this.#edit(true)),
    ];
  }

  #form(canCancel: boolean): HTMLElement {
    const input = this.input('address', {
      autocomplete: 'email',
      inputMode: 'email',
      required: true,
      dir: 'ltr',
    });
    const submit = button('primary', this.text('sendLink'));
    return form(
      () => this.act(() => this.#send(input.value.trim())),
      this.labelled('emailAddress', input),
      canCancel ? this.choice(submit, () => this.#edit(false)) : submit,
    );
  }

  #edit(isEditing: boolean): void {
    this.#isEditing = isEditing;
    this.#sentTo = undefined;
    this.say();
    this.draw(isEditing ? 'input' : 'button');
  }

  async #send(address: string): Promise<void> {
    await this.client.changeEmail({ ...this.promptOptions, address, lang: this.words.language });
    const isAgain = this.#sentTo === address;
    this.#sentTo = address;
    this.#isEditing = false;
    this.draw('button');
    this.changed('send-mail', isAgain ? 'sentAgain' : 'checkMail');
  }
}
