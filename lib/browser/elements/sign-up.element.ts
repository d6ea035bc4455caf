import type { PasskeyAttachment } from '../prompt.types.js';
import { BaseElement } from './base.element.js';
import { form, h, usernameInput } from './create-element.js';

/** `<passkey-sign-up>`; with a `token`, it enrolls a passkey for an existing user. */
export class SignUpElement extends BaseElement {
  /** Reaches `create` of the app's users port. */
  declare context?: unknown;

  protected render(): Node {
    const token = this.attribute('token');
    const input = usernameInput({ autocomplete: 'username', required: true });
    return form(
      () => this.act(() => this.#create(input.value, token)),
      !token && h('label', {}, this.text('username'), input),
      this.promptButton(token ? 'enroll' : 'signUp'),
    );
  }

  async #create(username: string, token?: string): Promise<void> {
    const { client, context, promptOptions } = this;
    const attachment = this.attribute<PasskeyAttachment>('attachment');
    const answer = await (token
      ? client.enroll({ ...promptOptions, token })
      : client.signUp({ ...promptOptions, username, context, attachment }));
    this.succeed(this.text('created'), { ...answer, action: token ? 'enroll' : 'sign-up' });
  }
}
