import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import { ConfigurationError } from '../../model/configuration.error.js';
import { MINUTE } from '../../model/durations.js';
import { checkBoolean, checkChoice, checkPattern } from '../../options/checks.js';
import { hostOf, isUnder, isWebOrigin } from '../../options/domains.js';
import type { Settings } from '../../options/settings.js';
import type { RelyingParty } from '../../options/site.options.js';
import { LANGUAGES, languageOf, type Language } from './languages.js';
import type { PasskeyMail } from './mail.types.js';
import { readOptions } from '../../options/tidy.js';

export interface PasskeyEmailOptions {
  /** Sends one mail. A failure is logged, and fails no request. `'log'` prints it, on localhost only. */
  send: ((mail: PasskeyMail) => unknown) | 'log';
  /** The path of the page that has `<passkey-auth email>`, such as '/sign-in'. */
  page: string;
  /** With `true`, whoever can read a user's mail can open their account. With a second factor, set `false`. */
  recovery: boolean;
  /** Default true: usernames are addresses, and nobody signs up without a mailed link. */
  signUp?: boolean;
  /** The language of mail when no other is known. Default 'en'. */
  lang?: string;
}

export interface PasskeyEmailWiring {
  /** A subclass of `PasskeyEmailController`, or `false` for no routes. */
  controller?: Type | false;
  /** Modules whose providers your factory or controller injects. */
  imports?: ModuleMetadata['imports'];
}

export interface PasskeyEmailAsyncOptions extends PasskeyEmailWiring {
  useFactory: (...dependencies: never[]) => PasskeyEmailOptions | Promise<PasskeyEmailOptions>;
  inject?: FactoryProvider['inject'];
}

export const MODULE_NAME = 'PasskeyEmailModule';
export const VALUE_KEYS = ['send', 'page', 'recovery', 'signUp', 'lang'] as const;

/** The mails and the elements state this time in words. */
export const LINK_TTL_MS = 15 * MINUTE;

export class EmailSettings {
  readonly send: PasskeyEmailOptions['send'];
  readonly recovery: boolean;
  readonly signUp: boolean;
  readonly lang: Language;
  private readonly page: string;

  constructor(options: PasskeyEmailOptions, { relyingParty }: Settings) {
    const {
      send,
      page,
      recovery,
      signUp = true,
      lang = 'en',
    } = readOptions(MODULE_NAME, options, VALUE_KEYS);
    const only = typeof relyingParty === 'function' ? undefined : relyingParty;
    this.send = checkSend(send, only);
    const fix = "a path such as '/sign-in', with no origin and no #";
    this.page = checkPattern(`${MODULE_NAME}.page`, page, /^\/(?!\/)[^\s\p{C}#\\]*$/u, fix);
    if (typeof recovery !== 'boolean') {
      throw new ConfigurationError(
        `${MODULE_NAME}.recovery`,
        "must be true or false. With true, whoever can read a user's mail can open their account.",
      );
    }
    this.recovery = recovery;
    this.signUp = checkBoolean(`${MODULE_NAME}.signUp`, signUp);
    this.lang = checkChoice(`${MODULE_NAME}.lang`, languageOf(lang), LANGUAGES)!;
    // A site with no page to link to stops the boot.
    if (only) this.pageOf(only);
  }

  /** Browsers send no fragment, so the token reaches no access log and no Referer header. */
  linkTo(site: RelyingParty, name: 'sign-up' | 'enroll' | 'confirm', token: string): string {
    return `${this.pageOf(site)}#${name}=${token}`;
  }

  private pageOf({ origins }: RelyingParty): string {
    const origin = origins.find(isWebOrigin);
    if (origin) return new URL(origin + this.page).href;
    throw new ConfigurationError(
      'origin',
      'must list a web origin, for the links that are mailed.',
    );
  }
}

function checkSend(send: PasskeyEmailOptions['send'] | undefined, only?: RelyingParty) {
  if (typeof send === 'function') return send;
  const isLocal = only?.origins.every(
    (one) => isWebOrigin(one) && isUnder(hostOf(one), 'localhost'),
  );
  if (send === 'log' && isLocal) return send;
  throw new ConfigurationError(
    `${MODULE_NAME}.send`,
    send === 'log'
      ? "can be 'log' only while every origin is on localhost, since a link in a log opens an account. Pass a function that sends the mail."
      : "must be a function, such as (mail) => transport.sendMail(mail), or 'log' on localhost.",
  );
}
