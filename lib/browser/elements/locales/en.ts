import { ERROR_MESSAGES } from '../../error-messages.js';

const WORDS = {
  // Signing in and up
  username: 'Username',
  usernameOptional: 'Username (optional)',
  signIn: 'Sign in with a passkey',
  signUp: 'Sign up with a passkey',
  enroll: 'Create a passkey',
  secondFactor: 'Use your passkey or security key',
  otherDevice: 'Use a phone or security key',
  newHere: 'New here?',
  signUpHint: 'If you are new here, sign up below.',
  explanation:
    'A passkey lets you sign in with your fingerprint, face or screen lock, with no password to remember.',
  lostPasskey: 'Lost your passkey?',
  recoveryIntro: 'Enter one of your recovery codes, and create a new passkey on this device.',
  recoveryCode: 'Recovery code',
  back: 'Back to sign-in',
  linkFor: 'This link is for {name}.',
  otherAccount: 'You are signed in to another account: {name}',
  created: 'Your passkey is ready.',
  signedIn: 'Signed in as {name}.',
  signedInUnnamed: 'You are signed in.',
  signOut: 'Sign out',
  signedOut: 'You are not signed in.',

  // Mail
  emailAddress: 'Email address',
  signUpByMail: 'Sign up with your email',
  lostIntro: 'We will email you a link with which to create a new passkey.',
  sendLink: 'Send a link',
  useCode: 'Use a recovery code',
  checkMail: 'Check your email.',
  mailSent: 'We are sending an email to:',
  mailSentIfKnown: 'If this account has a confirmed address, we are sending a link there:',
  mailHelp:
    'Open the link within 15 minutes, on any device. If nothing arrives, check the spelling and your spam folder.',
  sendAgain: 'Send again',
  sentAgain:
    'Requested again. If you have asked several times, use a link that you already have, or wait five minutes.',
  otherAddress: 'Use another address',
  linkElsewhere:
    'Open this link in a browser that can use passkeys, or on your phone. It is still unused.',
  confirmIntro: 'Confirm the email address that this link was sent to.',
  signInToConfirm: 'Sign in to confirm your email address.',
  confirmAddress: 'Confirm address',
  emailConfirmed: 'Your email address is confirmed.',
  addressConfirmed: 'Confirmed',
  addressUnconfirmed: 'Not confirmed',
  noAddress: 'Your account has no email address.',
  changeAddress: 'Change address',

  // Before a prompt
  beforeCreate: 'Follow your device’s steps to create the passkey.',
  beforeUse: 'Follow your device’s steps to use your passkey.',
  beforeReauthenticate: 'First, confirm that it is you with a passkey that you already have.',
  askPassword: 'First, confirm that it is you with your password.',
  password: 'Password',
  askForPress: 'Everything is ready. Press Continue.',
  continue: 'Continue',

  // The invitation
  invitation: 'Sign in faster with a passkey',
  notNow: 'Not now',

  // The manager
  loading: 'Loading…',
  retry: 'Try again',
  noPasskeys: 'You have no passkeys yet.',
  synced: 'Synced',
  notSynced: 'Not synced',
  unnamedPasskey: 'Passkey',
  securityKey: 'Security key',
  secondFactorOnly: 'Second factor',
  currentPasskey: 'Used for this sign-in',
  addedOn: 'Added {date}',
  lastUsed: 'Last used {date}',
  neverUsed: 'Not used since it was added',
  add: 'Add a passkey',
  added: 'Passkey added.',
  rename: 'Rename',
  passkeyName: 'Passkey name',
  save: 'Save',
  cancel: 'Cancel',
  renamed: 'Passkey renamed.',
  remove: 'Delete',
  removeQuestion:
    'Delete this passkey? Any other device that is signed in with it will be signed out. You cannot undo this.',
  removed: 'Passkey deleted.',

  // Approvals
  noApprovals: 'Nothing is waiting for your approval.',
  expires: 'Expires {date}',
  confirm: 'Confirm',
  confirmed: 'Confirmed: {title}',
  deny: 'Deny',
  denied: 'Denied: {title}',

  // Recovery codes
  codesIntro: 'If you lose your passkeys, a recovery code gets you back in. Each works once.',
  noCodes: 'You have no recovery codes.',
  codesLeft: 'Codes left: {count}',
  createCodes: 'Create recovery codes',
  replaceCodes: 'Create new codes',
  replaceQuestion: 'Your old codes will stop working. Create new ones?',
  saveCodes: 'Keep these codes somewhere safe. They will not be shown again.',
  codesFor: 'Recovery codes for {name}',
  copy: 'Copy',
  copied: 'Codes copied.',
  copyFailed: 'The codes are selected. Copy them with your keyboard or menu.',
  download: 'Download',
  done: 'Done',

  // Sessions and activity
  noSessions: 'There are no sessions to show.',
  thisDevice: 'This device',
  unknownDevice: 'Unknown device',
  deviceOn: '{browser} on {system}',
  signedInOn: 'Signed in {date}',
  lastSeen: 'Last active {date}',
  sessionEnded: 'Signed out: {device}',
  endOthers: 'Sign out everywhere else',
  othersEnded: 'You are signed out everywhere else.',
  activity: 'Recent activity',
  more: 'Show more',
  activityOther: 'Account activity',
  activitySignedUp: 'Account created',
  activitySignedIn: 'Signed in',
  activityReauthenticated: 'Identity confirmed',
  activityRefused: 'Sign-in refused',
  activityAdded: 'Passkey added',
  activityRenamed: 'Passkey renamed',
  activityDeleted: 'Passkey deleted',
  activityEndedElsewhere: 'Signed out elsewhere',
  activitySignedOut: 'Signed out',
  activityCodesCreated: 'Recovery codes created',
  activityLinkCreated: 'Link for a new passkey created',
  activityCodesRevoked: 'Recovery codes withdrawn',
  activityLinkUsed: 'Link used to create a passkey',
  activityLinksRevoked: 'Links for new passkeys withdrawn',
  activityCodeUsed: 'Recovery code entered',
  activityRecovered: 'Account recovered',
  activityReset: 'Account reset',
  activityEmailConfirmed: 'Email address confirmed',
  activityApproved: 'Request confirmed',
  activityDenied: 'Request denied',

  // Errors, by code, beside those that the client has. After a colon stands the case for which the words are.
  cancelled: 'The request was cancelled, and nothing has changed. You can try again.',
  'cancelled:signIn':
    'No passkey was used. If you cancelled, try again. If it was not found, check the name or use the device that has it.',
  'cancelled:immediate': 'No passkey on this device was used. Is yours on another device?',
  'wrong_domain:loopback': 'Passkeys need a host name. Open localhost instead.',
  'invalid_request:username': 'Enter a username, using ordinary letters, digits or symbols.',
  'invalid_request:address': 'Enter one email address, such as name@example.com.',
  'token_invalid:link':
    'This link has expired or was already used, or it is damaged. Ask for a new one below, or sign in.',
  'token_invalid:confirm':
    'This link has expired, was already used, is damaged, or is for another account. Ask for a new one in your account.',
  'username_taken:confirm': 'Another account already has that address.',
  'last_passkey:unproven':
    'Before you delete this passkey, sign in with another to see that it works.',
  account_changed: 'Another account is signed in now, so nothing was changed.',
  'outcome_unknown:create':
    'No answer came, but your passkey may be ready. Try to sign in with it.',
  'outcome_unknown:recover':
    'No answer came. That code may be used up, and your passkey may be ready. Try to sign in with it.',
  'outcome_unknown:codes':
    'No answer came, and codes that you have saved may no longer work. Create new ones.',
};

// Not a spread, which a bundler would keep in a page that has no elements.
export const ENGLISH = /* @__PURE__ */ Object.assign(WORDS, ERROR_MESSAGES);

export type MessageKey = keyof typeof ENGLISH;
export type Translation = Record<MessageKey, string>;

/** Texts by their key, and error messages by their code. They replace those of every language. */
export type PasskeyMessages = { [Key in MessageKey]?: string } & Record<string, string>;
