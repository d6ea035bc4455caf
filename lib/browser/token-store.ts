import type { PasskeyStorage } from './client.types.js';

/** The session's token under `delivery: 'token'`: in the app's storage, or else in memory. */
export class TokenStore {
  #unsaved?: string;
  readonly #key: string;

  constructor(
    baseUrl: string,
    private readonly storage?: PasskeyStorage,
  ) {
    // Expo's SecureStore takes no other characters.
    this.#key = `passkeys.${baseUrl.replace(/[^\w.-]/g, '_')}`;
  }

  /** Asks the storage each time, as another tab may have refreshed the session. */
  async get(): Promise<string | null | undefined> {
    try {
      return this.#unsaved ?? (await this.storage?.getItem(this.#key));
    } catch {
      return undefined;
    }
  }

  async set(token?: string): Promise<void> {
    const { storage } = this;
    this.#unsaved = token;
    if (!storage) return;
    try {
      await (token ? storage.setItem(this.#key, token) : storage.removeItem(this.#key));
      this.#unsaved = undefined;
    } catch {
      // A full or locked storage must not undo a sign-in, nor bring an earlier token back.
      this.#unsaved ??= '';
    }
  }
}
