import { signedIn } from '../openapi/answer.openapi.js';
import type { Operation } from '../openapi/documented.decorator.js';
import { DELIVERY, NEW_USER_DETAILS, USERNAME } from '../openapi/fields.openapi.js';
import { object } from '../openapi/schema.builder.js';

const description = 'For development only, and only for the usernames that the app has chosen.';
const errors = ['sign_in_denied', 'attestation_rejected', 'flow_disabled'] as const;

export const DEBUG_SIGN_UP: Operation = {
  summary: 'Sign up with no authenticator',
  description,
  access: 'anonymous',
  body: object({ username: USERNAME }, { ...NEW_USER_DETAILS, delivery: DELIVERY }),
  answer: signedIn(201),
  errors: [...errors, 'username_taken'],
};

export const DEBUG_SIGN_IN: Operation = {
  summary: 'Sign in with no authenticator',
  description,
  access: 'anonymous',
  body: object({ username: USERNAME }, { delivery: DELIVERY }),
  answer: signedIn(200),
  errors: [...errors, 'user_not_found', ['origin_not_allowed', 401]],
};
