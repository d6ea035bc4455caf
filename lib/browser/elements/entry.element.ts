import { aboutAnswer } from '../flows/sign-in.calls.js';
import { onChange } from '../page-events.js';
import type { PasskeyAttachment, PasskeySignedIn } from '../prompt.types.js';
import type { PasskeySessionAnswer } from '../wire.types.js';
import { BaseElement } from './base.element.js';

export type EntryAction = 'sign-up' | 'enroll' | 'sign-in' | 'second-factor';

/** What the elements that let a user in have in common. */
export abstract class EntryElement extends BaseElement {
  #context: unknown;
  #stopFollowing?: () => void;

  /** Reaches `create` of the app's users port. React and Vue set only a property that exists. */
  get context(): unknown {
    return this.#context;
  }

  set context(value: unknown) {
    this.#context = value;
  }

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    signal.addEventListener('abort', () => this.#stopFollowing?.());
    const leave = (change: string) => {
      this.#stopFollowing?.();
      this.leave(change === 'session-ended');
    };
    onChange(['sign-out', 'session-ended'], leave, signal);
  }

  /** The user is no longer signed in. */
  protected leave(_hasEnded: boolean): void {
    if (!this.error && !this.isActing) this.say();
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
    this.succeed(isNew ? 'created' : this.greet(answer), { ...answer, action });
  }

  /** Gives the words that name the user. They are replaced if another user signs in elsewhere. */
  protected greet(answer: PasskeySessionAnswer, typed?: string): () => string {
    this.#stopFollowing?.();
    this.#stopFollowing = this.client.subscribe(async ({ elsewhere }) => {
      const now = elsewhere && (await this.client.session().catch(() => null));
      if (now) this.say(this.greet(now));
    });
    // The page may have removed this element while the sign-in was finishing.
    if (this.lifetime.aborted) this.#stopFollowing();
    // The app's sessions port, or a controller of its own, may answer with any `user` or none.
    const { username, displayName, email, name } = Object(answer.user) as Record<string, unknown>;
    const names = [username, aboutAnswer.get(answer)?.username, typed, displayName, email, name];
    const shown = names.find((one): one is string => !!one && typeof one === 'string');
    return () => this.text(shown ? 'signedIn' : 'signedInUnnamed', shown);
  }
}
