import type { MailWords } from './en.js';

/** French, model-translated. */
export const fr: MailWords = {
  'sign-up': {
    subject: 'Terminez votre inscription',
    body: 'Ouvrez ce lien pour confirmer votre adresse et créer votre clé d’accès.',
    button: 'Créer votre clé d’accès',
  },
  'account-exists': {
    subject: 'Vous avez déjà un compte',
    body: 'Quelqu’un a tenté de s’inscrire avec cette adresse, mais elle a déjà un compte. Vous pouvez vous y connecter.',
  },
  recovery: {
    subject: 'Retrouvez l’accès à votre compte',
    body: 'Ouvrez ce lien pour créer une nouvelle clé d’accès. Vos autres appareils seront déconnectés.',
    button: 'Créer une nouvelle clé d’accès',
  },
  confirm: {
    subject: 'Confirmez votre adresse e-mail',
    body: 'Ouvrez ce lien pour associer cette adresse à votre compte. Une session doit être ouverte sur ce compte.',
    button: 'Confirmer cette adresse',
  },
  'passkey-added': {
    subject: 'Une clé d’accès a été ajoutée',
    body: 'Une clé d’accès ou de sécurité a été ajoutée à votre compte.',
  },
  'passkey-deleted': {
    subject: 'Une clé d’accès a été supprimée',
    body: 'Une clé d’accès ou de sécurité a été supprimée de votre compte.',
  },
  'codes-created': {
    subject: 'De nouveaux codes de récupération ont été créés',
    body: 'De nouveaux codes de récupération ont été créés pour votre compte. Les anciens ne fonctionnent plus.',
  },
  recovered: {
    subject: 'Votre compte a été récupéré',
    body: 'Un lien ou un code de récupération a servi à créer une nouvelle clé d’accès pour votre compte. Tous les autres appareils ont été déconnectés.',
  },
  reset: {
    subject: 'Votre compte a été réinitialisé',
    body: 'Votre compte a été réinitialisé. Ses clés d’accès et ses codes de récupération ont été supprimés, et tous les appareils ont été déconnectés.',
  },
  'address-changed': {
    subject: 'Votre adresse e-mail a été modifiée',
    body: 'Votre compte a désormais une autre adresse e-mail. Les messages qui le concernent n’arriveront plus ici.',
  },
  linkLasts: 'Ce lien ne sert qu’une fois, pendant 15 minutes. Ne le transmettez pas.',
  lost: 'Si vous avez perdu votre clé d’accès, choisissez « Clé d’accès perdue ? » sur la page de connexion.',
  cannotSignIn:
    'Si vous ne pouvez pas vous connecter ou n’avez pas créé ce compte, contactez l’assistance.',
  ifNotAsked: 'Si vous n’avez rien demandé, vous pouvez ignorer cet e-mail. Rien n’a changé.',
  ifNotYou:
    'Si ce n’était pas vous, connectez-vous maintenant, supprimez les clés d’accès inconnues, remplacez vos codes de récupération et fermez toutes les autres sessions. Si vous ne pouvez pas vous connecter, contactez l’assistance.',
  ifNotWanted: 'Si vous n’avez rien demandé, contactez immédiatement l’assistance.',
};
