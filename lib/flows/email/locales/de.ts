import type { MailWords } from './en.js';

/** German, model-translated. */
export const de: MailWords = {
  'sign-up': {
    subject: 'Registrierung abschließen',
    body: 'Öffnen Sie diesen Link, um Ihre Adresse zu bestätigen und Ihren Passkey zu erstellen.',
    button: 'Passkey erstellen',
  },
  'account-exists': {
    subject: 'Sie haben bereits ein Konto',
    body: 'Jemand wollte sich mit dieser Adresse registrieren, doch es gibt dazu bereits ein Konto. Sie können sich dort anmelden.',
  },
  recovery: {
    subject: 'Zurück in Ihr Konto',
    body: 'Öffnen Sie diesen Link, um einen neuen Passkey zu erstellen. Auf Ihren anderen Geräten werden Sie dabei abgemeldet.',
    button: 'Neuen Passkey erstellen',
  },
  confirm: {
    subject: 'Bestätigen Sie Ihre E-Mail-Adresse',
    body: 'Öffnen Sie diesen Link, um diese Adresse für Ihr Konto zu verwenden. Sie müssen dazu in diesem Konto angemeldet sein.',
    button: 'Adresse bestätigen',
  },
  'passkey-added': {
    subject: 'Ein Passkey wurde hinzugefügt',
    body: 'Ihrem Konto wurde ein Passkey oder Sicherheitsschlüssel hinzugefügt.',
  },
  'passkey-deleted': {
    subject: 'Ein Passkey wurde gelöscht',
    body: 'Aus Ihrem Konto wurde ein Passkey oder Sicherheitsschlüssel gelöscht.',
  },
  'codes-created': {
    subject: 'Neue Wiederherstellungscodes wurden erstellt',
    body: 'Für Ihr Konto wurden neue Wiederherstellungscodes erstellt. Frühere Codes gelten nicht mehr.',
  },
  recovered: {
    subject: 'Ihr Konto wurde wiederhergestellt',
    body: 'Mit einem Wiederherstellungslink oder -code wurde ein neuer Passkey für Ihr Konto erstellt. Alle anderen Geräte wurden abgemeldet.',
  },
  reset: {
    subject: 'Ihr Konto wurde zurückgesetzt',
    body: 'Ihr Konto wurde zurückgesetzt. Seine Passkeys und Wiederherstellungscodes wurden entfernt und alle Geräte abgemeldet.',
  },
  'address-changed': {
    subject: 'Ihre E-Mail-Adresse wurde geändert',
    body: 'Ihr Konto hat jetzt eine andere E-Mail-Adresse. Nachrichten dazu kommen nicht mehr hier an.',
  },
  linkLasts: 'Der Link gilt einmal und 15 Minuten lang. Geben Sie ihn nicht weiter.',
  lost: 'Wenn Sie Ihren Passkey verloren haben, wählen Sie auf der Anmeldeseite „Passkey verloren?“.',
  cannotSignIn:
    'Wenn Sie sich nicht anmelden können oder das Konto nicht erstellt haben, wenden Sie sich an den Support.',
  ifNotAsked:
    'Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren. Es wurde nichts geändert.',
  ifNotYou:
    'Wenn Sie das nicht waren, melden Sie sich jetzt an, löschen Sie unbekannte Passkeys, ersetzen Sie Ihre Wiederherstellungscodes und melden Sie sich überall sonst ab. Wenn Sie sich nicht anmelden können, wenden Sie sich an den Support.',
  ifNotWanted: 'Wenn Sie das nicht veranlasst haben, wenden Sie sich sofort an den Support.',
};
