import { signedIn } from '../../openapi/answer.openapi.js';
import {
  CREATION_CHALLENGE,
  CREATION_ERRORS,
  CREATION_TO_SIGN_IN,
  SESSION_START_ERRORS,
} from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { TOKEN_INPUT } from '../../openapi/fields.openapi.js';

const HOLDER_ERRORS = ['token_invalid', 'sign_in_denied', 'too_many_passkeys'] as const;

export const BEGIN_ENROLLMENT: Operation = {
  summary: 'Begin an enrollment',
  description: 'Takes the token of an enrollment link or a recovery, and leaves it unspent.',
  access: 'anonymous',
  body: TOKEN_INPUT,
  answer: CREATION_CHALLENGE,
  errors: HOLDER_ERRORS,
};

export const FINISH_ENROLLMENT: Operation = {
  summary: 'Finish an enrollment',
  access: 'anonymous',
  body: CREATION_TO_SIGN_IN,
  answer: signedIn(201, 'The key is stored. The user is signed in, if the token allows it.'),
  errors: [...CREATION_ERRORS, ...HOLDER_ERRORS, ...SESSION_START_ERRORS],
};
