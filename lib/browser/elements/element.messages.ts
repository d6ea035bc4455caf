export const ENGLISH = {
  username: 'Username',
  usernameOptional: 'Username (optional)',
  signUp: 'Sign up with a passkey',
  enroll: 'Create a passkey',
  created: 'Your passkey is ready.',
  signIn: 'Sign in with a passkey',
  secondFactor: 'Use your passkey or security key',
  signedIn: 'Signed in as {name}.',
  signedOut: 'You are not signed in.',
  loading: 'Loading…',
  noPasskeys: 'You have no passkeys yet.',
  synced: 'Synced',
  notSynced: 'Not synced',
  secondFactorOnly: 'Second factor',
  lastUsed: 'Last used {date}',
  neverUsed: 'Not used yet',
  add: 'Add a passkey',
  added: 'Passkey added.',
  rename: 'Rename',
  passkeyName: 'Passkey name',
  save: 'Save',
  cancel: 'Cancel',
  renamed: 'Passkey renamed.',
  remove: 'Delete',
  removeQuestion: 'Delete this passkey? You cannot undo this.',
  removed: 'Passkey deleted.',
  noApprovals: 'Nothing is waiting for your approval.',
  expires: 'Expires {date}',
  confirm: 'Confirm',
  confirmed: 'Confirmed.',
  deny: 'Deny',
  denied: 'Denied.',
  // The server's own words for these errors are meant for developers.
  ceremony_expired: 'That took too long. Try again.',
  token_invalid: 'This link or step has expired. Start again.',
};

export type MessageKey = keyof typeof ENGLISH;

/** Texts by their key, and error messages by their code. What is left out stays English. */
export type PasskeyMessages = { [Key in MessageKey]?: string } & Record<string, string>;
