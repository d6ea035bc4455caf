import { form, type Child } from './create-element.js';
import { EntryElement } from './entry.element.js';

/** `<passkey-sign-in>`; with a `token`, it asks for the second factor. */
export class SignInElement extends EntryElement {
  protected render(signal: AbortSignal): Child[] {
    const token = this.attribute('token');
    const input = this.usernameInput('username webauthn');
    if (!token) this.keepAutofill(input, signal);
    const signIn = token
      ? () => this.act(() => this.#secondFactor(token))
      : () => this.act(() => this.signIn(), 'signIn');
    return [
      form(
        signIn,
        !token && this.labelled('usernameOptional', input),
        this.promptButton(token ? 'secondFactor' : 'signIn'),
      ),
    ];
  }

  async #secondFactor(token: string): Promise<void> {
    this.welcome(await this.client.secondFactor({ ...this.promptOptions, token }), 'second-factor');
  }
}
