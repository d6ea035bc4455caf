import type { PasskeySignedIn } from '../prompt.types.js';
import { form, type Child } from './create-element.js';
import type { EntryAction } from './entry.element.js';
import { LinkElement } from './link.element.js';

/** `<passkey-sign-up>`; with a `token`, it enrolls a passkey for an existing user. */
export class SignUpElement extends LinkElement {
  protected override start(signal: AbortSignal): void {
    super.start(signal);
    void this.checkLink();
  }

  protected render(): Child[] {
    const token = this.attribute('token');
    return [
      form(
        () => this.act(() => (token ? this.enroll(token) : this.signUp()), 'create'),
        !token && this.labelled('username', this.usernameInput('username', true)),
        this.promptButton(token ? 'enroll' : 'signUp'),
      ),
      ...this.aboutLink(),
    ];
  }

  protected override welcome(answer: PasskeySignedIn, action: EntryAction): void {
    this.dropLink();
    this.draw();
    super.welcome(answer, action);
  }
}
