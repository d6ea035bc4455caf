import { onChange } from '../page-events.js';
import type { PasskeySignedIn } from '../prompt.types.js';
import { BaseElement } from './base.element.js';
import { form, h, usernameInput } from './create-element.js';

/** `<passkey-sign-in>`; with a `token`, it asks for the second factor. */
export class SignInElement extends BaseElement {
  protected render(signal: AbortSignal): Node {
    const token = this.attribute('token');
    const input = usernameInput({ autocomplete: 'username webauthn' });
    if (!token && !this.hasAttribute('no-autofill')) this.#keepAutofill(input, signal);
    onChange('sign-out', () => this.say(), signal);
    return form(
      () => this.act(() => this.#signIn(input.value, token)),
      !token && h('label', {}, this.text('usernameOptional'), input),
      this.promptButton(token ? 'secondFactor' : 'signIn'),
    );
  }

  async #signIn(username: string, token?: string): Promise<void> {
    const { client, promptOptions } = this;
    if (token)
      this.#welcome(await client.secondFactor({ ...promptOptions, token }), 'second-factor');
    else this.#welcome(await client.signIn({ ...promptOptions, username }), 'sign-in');
  }

  /** Once autofill has ended, in a sign-in or a refusal, it starts again when the input is used. */
  #keepAutofill(input: HTMLInputElement, signal: AbortSignal): void {
    const start = async () => {
      input.onfocus = input.onclick = null;
      try {
        const answer = await this.client.autofill(this.promptOptions);
        if (answer) this.#welcome(answer, 'sign-in');
      } catch (error) {
        if (!signal.aborted) this.fail(error);
      }
      input.onfocus = input.onclick = start;
    };
    void start();
  }

  #welcome(answer: PasskeySignedIn, action: 'sign-in' | 'second-factor'): void {
    // A controller of the app's own may answer in another shape.
    this.succeed(this.text('signedIn', answer.user?.username), { ...answer, action });
  }
}
