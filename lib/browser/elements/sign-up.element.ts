import { form, type Child } from './create-element.js';
import { EntryElement } from './entry.element.js';

/** `<passkey-sign-up>`; with a `token`, it enrolls a passkey for an existing user. */
export class SignUpElement extends EntryElement {
  protected render(): Child[] {
    const token = this.attribute('token');
    return [
      form(
        () => this.act(() => (token ? this.enroll(token) : this.signUp())),
        !token && this.labelled('username', this.usernameInput('username', true)),
        this.promptButton(token ? 'enroll' : 'signUp'),
      ),
    ];
  }
}
