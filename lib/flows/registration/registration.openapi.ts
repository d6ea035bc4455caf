import { LIMITS } from '../../model/limits.js';
import { signedIn } from '../../openapi/answer.openapi.js';
import {
  CREATION_CHALLENGE,
  CREATION_ERRORS,
  CREATION_TO_SIGN_IN,
} from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { ATTACHMENT, NEW_USER_DETAILS } from '../../openapi/fields.openapi.js';
import { named, object, text } from '../../openapi/schema.builder.js';

const ERRORS = ['username_taken', 'flow_disabled', 'email_unconfirmed', 'token_invalid'] as const;

export const BEGIN_SIGN_UP: Operation = {
  summary: 'Begin a sign-up',
  access: 'anonymous',
  body: named(
    'PasskeySignUpInput',
    object(
      {},
      {
        username: text(LIMITS.username, 'Required, unless the app confirms addresses by mail.'),
        token: text(
          LIMITS.ceremony,
          'If the app confirms addresses: the token of the mailed link.',
        ),
        ...NEW_USER_DETAILS,
        attachment: ATTACHMENT,
      },
    ),
  ),
  answer: CREATION_CHALLENGE,
  errors: ERRORS,
};

export const FINISH_SIGN_UP: Operation = {
  summary: 'Finish a sign-up',
  access: 'anonymous',
  body: CREATION_TO_SIGN_IN,
  answer: signedIn(201, 'The user exists, and is signed in unless the app does not allow it yet.'),
  errors: [...CREATION_ERRORS, ...ERRORS],
};
