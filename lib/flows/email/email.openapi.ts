import { LIMITS } from '../../model/limits.js';
import { SIGNALS, USER } from '../../openapi/answer.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { TOKEN_INPUT, USERNAME } from '../../openapi/fields.openapi.js';
import { boolean, named, nullable, object, string, text } from '../../openapi/schema.builder.js';

const USERNAME_INPUT = named('PasskeyMailInput', object({ username: USERNAME }));

const ACCEPTED = {
  status: 202,
  description: 'A mail may be on its way. The answer is the same for every address.',
  schema: object({}),
};

export const MAIL_SIGN_UP: Operation = {
  summary: 'Mail a link with which to sign up',
  access: 'anonymous',
  body: USERNAME_INPUT,
  answer: ACCEPTED,
  errors: ['flow_disabled'],
};

export const MAIL_RECOVERY: Operation = {
  ...MAIL_SIGN_UP,
  summary: 'Mail a link with which to create a new passkey',
};

export const SHOW_ADDRESS: Operation = {
  summary: "Show the user's address",
  access: 'session',
  answer: {
    status: 200,
    description: 'After a reset of the account, the address is unconfirmed again.',
    schema: named('PasskeyAddress', object({ address: nullable(string()), confirmed: boolean() })),
  },
  errors: ['flow_disabled'],
};

export const CHANGE_ADDRESS: Operation = {
  summary: 'Mail a link that confirms a new address, or the present one',
  access: 'recent',
  body: named('PasskeyAddressInput', object({ address: text(LIMITS.username) })),
  answer: ACCEPTED,
  errors: ['flow_disabled', 'rate_limited'],
};

export const CHECK_LINK: Operation = {
  summary: 'Show the address that a link would confirm',
  access: 'session',
  body: TOKEN_INPUT,
  answer: {
    status: 200,
    description: 'The link is still unused.',
    schema: named('PasskeyAddressToConfirm', object({ address: string() })),
  },
  errors: ['token_invalid', 'flow_disabled'],
};

export const CONFIRM_ADDRESS: Operation = {
  summary: 'Store the address that a link was mailed to',
  description: 'It may ask an unconfirmed user, whose session names no key, to reauthenticate.',
  access: 'session',
  body: TOKEN_INPUT,
  answer: {
    status: 200,
    description: 'The address is stored as confirmed.',
    schema: named('PasskeyAddressConfirmed', object({ user: USER, signals: SIGNALS })),
  },
  errors: [
    'token_invalid',
    ['token_invalid', 403],
    'reauthentication_required',
    'username_taken',
    'flow_disabled',
  ],
};
