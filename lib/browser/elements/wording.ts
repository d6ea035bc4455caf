import { isLoopback, type PasskeyError } from '../passkey.error.js';
import { pause } from '../waiting.js';
import { ENGLISH, type MessageKey, type PasskeyMessages } from './locales/en.js';
import { LOADERS } from './locales/loaders.js';

const PATIENCE_MS = 3000;

/** Codes that mean the same to a person as another. */
const SAME_AS: Record<string, MessageKey> = {
  ceremony_invalid: 'ceremony_expired',
  ceremony_used: 'ceremony_expired',
  origin_not_allowed: 'wrong_domain',
  algorithm_unsupported: 'attestation_rejected',
  credential_exists: 'already_registered',
  counter_regressed: 'verification_failed',
  user_not_found: 'sign_in_denied',
  session_required: 'session_expired',
  approval_not_found: 'approval_not_pending',
  store_unavailable: 'unexpected_response',
};

const loaded = new Map<string, PasskeyMessages>();

export function languageOf(element: Element): string {
  return (element.closest('[lang]') ?? document.documentElement).getAttribute('lang') ?? '';
}

/** An element's words: the app's own, or else those of its language, or else English. */
export class Wording {
  readonly #base: string;

  constructor(
    readonly language: string,
    private readonly own: PasskeyMessages = {},
  ) {
    this.#base = language.toLowerCase().split(/[-_]/)[0]!;
  }

  /** Gives nothing to wait for when the words are at hand. Without them, English serves. */
  load(): Promise<unknown> | undefined {
    const base = this.#base;
    if (loaded.has(base) || !Object.keys(LOADERS).includes(base)) return;
    const loading = LOADERS[base]!().then(({ messages }) => loaded.set(base, messages));
    return Promise.race([loading, pause(PATIENCE_MS)]).catch(() => {});
  }

  isSameAs(other: Wording): boolean {
    return (
      this.language === other.language && JSON.stringify(this.own) === JSON.stringify(other.own)
    );
  }

  get isRightToLeft(): boolean {
    return this.#base === 'ar' && loaded.has('ar');
  }

  /** `value` takes the place of the message's `{placeholder}`. */
  text(key: MessageKey, value = ''): string {
    return this.#find(key)!.replace(/{\w+}/, () => value);
  }

  error({ code, field, status = 0, message }: PasskeyError, situation?: string): string {
    // The app's own refusals, as from its `create`, have no words but the app's.
    const isApps = status >= 400 && status < 500 && status !== 404;
    if (code === 'unexpected_response' && isApps) {
      return status === 429 ? this.text('rate_limited') : (this.own[code] ?? message);
    }
    const detail = code === 'wrong_domain' && isLoopback() ? 'loopback' : (field ?? situation);
    const known = this.#find(`${code}:${detail}`, code, SAME_AS[code] ?? code);
    return known ?? (message === code ? this.text('unexpected_response') : message);
  }

  date(iso: string, withTime = true): string {
    const format = { dateStyle: 'medium', timeStyle: withTime ? 'short' : undefined } as const;
    try {
      return new Date(iso).toLocaleString(this.language, format);
    } catch {
      // The page's `lang` is no language tag.
      return new Date(iso).toLocaleString(undefined, format);
    }
  }

  #find(...keys: string[]): string | undefined {
    const tables: PasskeyMessages[] = [this.own, loaded.get(this.#base) ?? ENGLISH];
    return tables.flatMap((table) => keys.map((key) => table[key])).find((text) => text != null);
  }
}
