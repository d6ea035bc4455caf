import { aboutAnswer } from '../flows/sign-in.calls.js';
import type { PasskeyAttachment, PasskeySignedIn } from '../prompt.types.js';
import { BaseElement } from './base.element.js';

export type EntryAction = 'sign-up' | 'enroll' | 'sign-in' | 'second-factor';

/** What the elements that let a user in have in common. */
export abstract class EntryElement extends BaseElement {
  #context: unknown;

  /** Reaches `create` of the app's users port. React and Vue set only a property that exists. */
  get context(): unknown {
    return this.#context;
  }

  set context(value: unknown) {
    this.#context = value;
  }

  protected usernameInput(autocomplete: AutoFill, required = false): HTMLInputElement {
    // A default value shows only until the user types.
    const defaultValue = this.attribute('username') ?? '';
    return this.input('username', { autocomplete, required, defaultValue, maxLength: 255 });
  }

  protected get typedName(): string {
    return this.input('username').value;
  }

  protected async signIn(): Promise<void> {
    const options = { ...this.promptOptions, username: this.typedName };
    this.welcome(await this.client.signIn(options), 'sign-in');
  }

  /** `token` is that of a mailed link. */
  protected async signUp(token?: string): Promise<void> {
    const { context, createOptions, typedName: username } = this;
    const attachment = this.attribute<PasskeyAttachment>('attachment');
    const options = {
      ...createOptions,
      ...(token ? { token } : { username }),
      context,
      attachment,
    };
    this.welcome(await this.client.signUp(options), 'sign-up');
  }

  protected async enroll(token: string): Promise<void> {
    this.welcome(await this.client.enroll({ ...this.createOptions, token }), 'enroll');
  }

  /** Once autofill has ended, in a sign-in or a refusal, it starts again when the input is used. */
  protected keepAutofill(input: HTMLInputElement, signal: AbortSignal): void {
    if (this.hasAttribute('no-autofill')) return;
    let isRunning = false;
    const start = async () => {
      if (isRunning) return;
      isRunning = true;
      try {
        const answer = await this.client.autofill({ hints: this.promptOptions.hints, signal });
        if (answer) this.welcome(answer, 'sign-in');
      } catch (error) {
        if (!signal.aborted) this.fail(error);
      }
      isRunning = false;
    };
    for (const type of ['focus', 'click']) input.addEventListener(type, start, { signal });
    if (this.startsAutofill) void start();
  }

  protected get startsAutofill(): boolean {
    return true;
  }

  protected welcome(answer: PasskeySignedIn, action: EntryAction): void {
    const isNew = action === 'sign-up' || action === 'enroll';
    this.succeed(isNew ? this.text('created') : this.greeting(answer), { ...answer, action });
  }

  /** The app's sessions port, or a controller of its own, may answer with any `user` or none. */
  protected greeting(answer: PasskeySignedIn, typed?: string): string {
    const { username, displayName, email, name } = Object(answer.user) as Record<string, unknown>;
    const names = [username, aboutAnswer.get(answer)?.username, typed, displayName, email, name];
    const shown = names.find((one): one is string => !!one && typeof one === 'string');
    return this.text(shown ? 'signedIn' : 'signedInUnnamed', shown);
  }
}
