export const en = {
  'sign-up': {
    subject: 'Finish signing up',
    body: 'Open this link to confirm your address and create your passkey.',
    button: 'Create your passkey',
  },
  'account-exists': {
    subject: 'You already have an account',
    body: 'Someone tried to sign up with this address, but it already has an account. You can sign in to that one.',
  },
  recovery: {
    subject: 'Get back into your account',
    body: 'Open this link to create a new passkey. That signs you out on your other devices.',
    button: 'Create a new passkey',
  },
  confirm: {
    subject: 'Confirm your email address',
    body: 'Open this link to use this address for your account. You must be signed in to that account.',
    button: 'Confirm this address',
  },
  'passkey-added': {
    subject: 'A passkey was added',
    body: 'A passkey or security key was added to your account.',
  },
  'passkey-deleted': {
    subject: 'A passkey was deleted',
    body: 'A passkey or security key was deleted from your account.',
  },
  'codes-created': {
    subject: 'New recovery codes were created',
    body: 'New recovery codes were created for your account. Any earlier codes no longer work.',
  },
  recovered: {
    subject: 'Your account was recovered',
    body: 'A recovery link or code was used to create a new passkey for your account. All other devices were signed out.',
  },
  reset: {
    subject: 'Your account was reset',
    body: 'Your account was reset. Its passkeys and recovery codes were removed, and all devices were signed out.',
  },
  'address-changed': {
    subject: 'Your email address was changed',
    body: 'Your account now has another email address. Mail about it no longer comes here.',
  },
  linkLasts: 'The link works once, for 15 minutes. Do not pass it on.',
  lost: 'If you have lost your passkey, choose “Lost your passkey?” on the sign-in page.',
  cannotSignIn: 'If you cannot sign in, or did not create that account, contact support.',
  ifNotAsked: 'If you did not ask for this, you can ignore this email. Nothing has changed.',
  ifNotYou:
    'If this was not you, sign in now, delete any passkey that you do not know, replace your recovery codes, and sign out everywhere else. If you cannot sign in, contact support.',
  ifNotWanted: 'If you did not ask for this, contact support at once.',
};

export type MailWords = typeof en;
