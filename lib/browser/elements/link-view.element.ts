import { hasCode, isSignedOut, PasskeyError } from '../passkey.error.js';
import { button, form, h, type Child } from './create-element.js';
import { LinkElement, type Link } from './link.element.js';

/** The part of `<passkey-auth>` that finishes a link. */
export abstract class LinkViewElement extends LinkElement {
  protected abstract go(view: 'sign-in' | 'link' | 'signed-in', focus?: string): void;
  protected abstract signOutButton(): Child;

  protected linkView(link: Link): Child[] {
    if (!this.facts) return [h('p', 'empty', this.text('loading'))];
    const { refusal, signedInAs } = this.facts;
    const isAddress = link.kind === 'confirm';
    const decline = () => {
      this.dropLink();
      this.go('sign-in', 'input');
      this.changed('not-now');
    };
    return [
      ...this.aboutLink(),
      !refusal && (isAddress ? this.#confirmForm(link) : this.#createForm(link)),
      this.messageSlot,
      // The link may be good for another account.
      refusal && isAddress && this.signOutButton(),
      signedInAs || isAddress
        ? button(refusal ? 'plain' : 'link', this.text(refusal ? 'continue' : 'notNow'), decline)
        : button('link', this.text('back'), () => this.go('sign-in', 'input')),
    ];
  }

  /** A visitor must sign in to confirm an address, and has nothing to do with a dead link. */
  protected override showLink(): void {
    const { refusal, signedInAs } = this.facts!;
    const isAddress = this.link!.kind === 'confirm';
    if (isAddress) return this.go(signedInAs === null ? 'sign-in' : 'link');
    if (!refusal || signedInAs) return this.draw();
    this.dropLink();
    this.go('sign-in');
  }

  #confirmForm(link: Link): Child {
    return form(
      () => this.act(() => this.confirm(link), 'confirm'),
      h('p', {}, this.text('confirmIntro')),
      button('primary', this.text('confirmAddress')),
    );
  }

  #createForm({ kind, token }: Link): Child {
    const create = async () => {
      try {
        await (kind === 'enroll' ? this.enroll(token) : this.signUp(token));
      } catch (error) {
        throw await this.#afterFailure(error as PasskeyError);
      }
    };
    return form(
      () => this.act(create, 'create'),
      h('p', {}, this.text(this.client.canPrompt() ? 'explanation' : 'linkElsewhere')),
      this.promptButton('enroll'),
    );
  }

  /** Moves on if the link is of no more use here. Gives the error to show. */
  async #afterFailure(error: PasskeyError): Promise<PasskeyError> {
    const { outcomeUnknown } = error;
    if (!outcomeUnknown && !hasCode(error, 'token_invalid', 'username_taken')) {
      if (hasCode(error, 'already_registered') && !this.facts?.signedInAs) this.go('sign-in');
      return error;
    }
    await this.inspectLink();
    // A link that still works was not used, so only the connection has failed.
    return outcomeUnknown && this.facts?.name
      ? new PasskeyError('network', { cause: error })
      : error;
  }

  protected async confirm({ token }: Link): Promise<void> {
    try {
      // With no signal, so that it finishes even if the page removes this element at the sign-in.
      await this.client.confirmEmail({ token, onPrompt: this.promptOptions.onPrompt });
    } catch (error) {
      const address = this.facts?.name;
      await this.inspectLink();
      if (isSignedOut(error)) return this.go('sign-in');
      // The link may have been used by a request whose answer was lost, or in another tab.
      const email = this.facts?.refusal && (await this.client.getEmail().catch(() => undefined));
      if (!email?.confirmed || email.address !== address) throw error;
    }
    this.dropLink();
    this.go('signed-in');
    this.changed('confirm-email', 'emailConfirmed');
  }
}
