import { signedIn } from '../../openapi/answer.openapi.js';
import {
  ASSERTION_TO_SIGN_IN,
  assertionErrors,
  REQUEST_CHALLENGE,
  SESSION_START_ERRORS,
} from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { USERNAME } from '../../openapi/fields.openapi.js';
import { named, object } from '../../openapi/schema.builder.js';

export const BEGIN_SIGN_IN: Operation = {
  summary: 'Begin a sign-in',
  description: 'With no username, any passkey may answer. An unknown username is not an error.',
  access: 'anonymous',
  body: named('PasskeySignInInput', object({}, { username: USERNAME })),
  isBodyOptional: true,
  answer: REQUEST_CHALLENGE,
  errors: ['flow_disabled'],
};

export const FINISH_SIGN_IN: Operation = {
  summary: 'Finish a sign-in',
  access: 'anonymous',
  body: ASSERTION_TO_SIGN_IN,
  answer: signedIn(200),
  errors: [
    ...assertionErrors(401, 'user_verification_required'),
    ...SESSION_START_ERRORS,
    'credential_unknown',
    'sign_in_denied',
    'flow_disabled',
  ],
};
