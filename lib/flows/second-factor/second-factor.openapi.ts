import { signedIn } from '../../openapi/answer.openapi.js';
import {
  ASSERTION_TO_SIGN_IN,
  assertionErrors,
  REQUEST_CHALLENGE,
  SESSION_START_ERRORS,
} from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { TOKEN_INPUT } from '../../openapi/fields.openapi.js';

export const BEGIN_SECOND_FACTOR: Operation = {
  summary: 'Begin a second factor',
  description: "Takes the token that the app's password sign-in answered.",
  access: 'anonymous',
  body: TOKEN_INPUT,
  answer: REQUEST_CHALLENGE,
  errors: [['token_invalid', 401], 'passkey_not_found'],
};

export const FINISH_SECOND_FACTOR: Operation = {
  summary: 'Finish a second factor',
  access: 'anonymous',
  body: ASSERTION_TO_SIGN_IN,
  answer: signedIn(200),
  errors: [...assertionErrors(401, 'token_invalid', 'sign_in_denied'), ...SESSION_START_ERRORS],
};
