import { ATTACHMENTS, DELIVERIES } from '../model/choices.js';
import { LIMITS } from '../model/limits.js';
import { anyJson, choice, named, object, text } from './schema.builder.js';

// The schemas of the request fields that several flows share.

export const USERNAME = text(LIMITS.username);

export const PASSKEY_NAME = text(LIMITS.passkeyName, 'What the list of passkeys shows.');

export const DELIVERY = choice(
  DELIVERIES,
  '`cookie`, the default, sets an HttpOnly cookie. `token` answers a bearer token.',
);

export const ATTACHMENT = choice(
  ATTACHMENTS,
  'Asks for this device, or for a security key or phone.',
);

export const NEW_USER_DETAILS = {
  displayName: text(LIMITS.displayName, 'Default: the username.'),
  context: anyJson(`For the app, such as an invitation. At most ${LIMITS.contextBytes} bytes.`),
};

export const TOKEN_INPUT = named('PasskeyTokenInput', object({ token: text(LIMITS.token) }));
