import { hasCode, isSignedOut } from '../passkey.error.js';
import { button, form, h, type Child } from './create-element.js';
import { EntryElement } from './entry.element.js';

interface Link {
  kind: 'enroll' | 'sign-up' | 'confirm';
  token: string;
}

/** The part of `<passkey-auth>` that finishes a link. Opening one spends nothing. */
export abstract class LinkElement extends EntryElement {
  #taken?: Link;

  protected abstract leaveLink(view: 'sign-in' | 'signed-in'): void;

  protected get link(): Link | undefined {
    const token = this.attribute('token');
    return this.#taken ?? (token ? { kind: 'enroll', token } : undefined);
  }

  protected dropLink(): void {
    this.#taken = undefined;
  }

  /** Takes a link's token out of the address bar, and so out of the browser's history. */
  protected takeLink(): boolean {
    const [, kind, token] = /^#(enroll|sign-up|confirm)=([\w-]+)$/.exec(location.hash) ?? [];
    if (!token || (kind !== 'enroll' && !this.offers('email'))) return false;
    this.#taken = { kind: kind as Link['kind'], token };
    // Without passkeys it stays, so that the user can open the page in another browser.
    if (this.client.canPrompt())
      history.replaceState(history.state, '', location.pathname + location.search);
    return true;
  }

  /** Vue writes `:sign-up="false"` as the text "false". */
  protected offers(flow: string): boolean {
    return (this.getAttribute(flow) ?? 'false') !== 'false';
  }

  protected linkForm(link: Link): Child {
    if (link.kind === 'confirm') {
      return form(
        () => this.act(() => this.confirm(link), 'confirm'),
        h('p', {}, this.text('confirmIntro')),
        button('primary', this.text('confirmAddress')),
      );
    }
    const create = () =>
      (link.kind === 'enroll' ? this.enroll(link.token) : this.signUp(link.token)).catch(
        (error: unknown) => {
          if (hasCode(error, 'token_invalid', 'already_registered', 'username_taken')) {
            this.dropLink();
            this.leaveLink('sign-in');
          }
          throw error;
        },
      );
    return form(
      () => this.act(create, this.offers('email') ? 'link' : undefined),
      h('p', {}, this.text(this.client.canPrompt() ? 'explanation' : 'linkElsewhere')),
      this.promptButton('enroll'),
    );
  }

  protected async confirm({ token }: Link): Promise<void> {
    try {
      // With no signal, so that it finishes even if the page removes this element at the sign-in.
      await this.client.confirmEmail({ token, onPrompt: this.promptOptions.onPrompt });
    } catch (error) {
      if (isSignedOut(error)) return this.leaveLink('sign-in');
      throw error;
    }
    this.dropLink();
    this.leaveLink('signed-in');
    this.changed(this.text('emailConfirmed'), 'confirm-email');
  }
}
