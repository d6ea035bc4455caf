import { languageOf, type Language } from './languages.js';
import { ar } from './locales/ar.js';
import { de } from './locales/de.js';
import { en, type MailWords } from './locales/en.js';
import { es } from './locales/es.js';
import { fr } from './locales/fr.js';
import { ja } from './locales/ja.js';
import { pt } from './locales/pt.js';
import { zh } from './locales/zh.js';
import type { Draft, PasskeyMail } from './mail.types.js';

const WORDS: Record<Language, MailWords> = { ar, de, en, es, fr, ja, pt, zh };

/** Every mail ends with what to do if it was not the reader. */
const ADVICE = {
  'sign-up': 'ifNotAsked',
  'account-exists': 'ifNotAsked',
  recovery: 'ifNotAsked',
  confirm: 'ifNotAsked',
  'passkey-added': 'ifNotYou',
  'passkey-deleted': 'ifNotYou',
  'codes-created': 'ifNotYou',
  recovered: 'ifNotYou',
  reset: 'ifNotWanted',
  'address-changed': 'ifNotWanted',
} as const satisfies Record<PasskeyMail['kind'], keyof MailWords>;

interface Content {
  site?: string;
  subject: string;
  body: string;
  button?: string;
  link?: string;
  notes: string[];
}

export function compose(draft: Draft, fallback: Language): PasskeyMail {
  const { to, kind, link, tenant } = draft;
  const lang = draft.languages.map(languageOf).find(Boolean) ?? fallback;
  const words = WORDS[lang];
  const site = draft.site?.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  const notes = [
    link && words.linkLasts,
    kind === 'account-exists' && (draft.offersRecovery ? words.lost : words.cannotSignIn),
    words[ADVICE[kind]],
  ].flatMap((note) => note || []);
  const content = { ...words[kind], site, link, notes };
  return {
    to,
    subject: site ? `${site}: ${content.subject}` : content.subject,
    text: `${[content.body, link, ...notes, site].filter(Boolean).join('\n\n')}\n`,
    html: htmlOf(content, lang),
    kind,
    ...(link && { link }),
    lang,
    tenant,
  };
}

const escape = (text: string) => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

const BUTTON_STYLE =
  'display:inline-block;padding:12px 20px;border-radius:8px;background:#2a5bd7;color:#fff;font-weight:600;text-decoration:none';

/** Only the button has colours. The rest takes the mail program's own, in light and in dark. */
function htmlOf({ site, subject, body, button = '', link, notes }: Content, lang: Language) {
  const direction = lang === 'ar' ? 'rtl' : 'ltr';
  const lines = [
    '<!doctype html>',
    `<html lang="${lang}">`,
    '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    `<meta name="color-scheme" content="light dark"><title>${escape(subject)}</title></head>`,
    `<body><div role="main" dir="${direction}" style="max-width:32em;margin:0 auto;padding:8px;font:16px/1.5 system-ui,sans-serif">`,
    site && `<p style="font-weight:600">${escape(site)}</p>`,
    `<h1 style="font-size:22px;line-height:1.3">${escape(subject)}</h1>`,
    `<p>${escape(body)}</p>`,
    link && `<p><a href="${escape(link)}" style="${BUTTON_STYLE}">${escape(button)}</a></p>`,
    ...notes.map((note) => `<p>${escape(note)}</p>`),
    '</div></body></html>',
  ];
  return lines.filter(Boolean).join('\n');
}
