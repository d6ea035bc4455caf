import { signedIn } from '../../openapi/answer.openapi.js';
import {
  CREATION_CHALLENGE,
  CREATION_ERRORS,
  CREATION_TO_SIGN_IN,
} from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { ATTACHMENT, NEW_USER_DETAILS, USERNAME } from '../../openapi/fields.openapi.js';
import { named, object } from '../../openapi/schema.builder.js';

export const BEGIN_SIGN_UP: Operation = {
  summary: 'Begin a sign-up',
  access: 'anonymous',
  body: named(
    'PasskeySignUpInput',
    object({ username: USERNAME }, { ...NEW_USER_DETAILS, attachment: ATTACHMENT }),
  ),
  answer: CREATION_CHALLENGE,
  errors: ['username_taken', 'flow_disabled'],
};

export const FINISH_SIGN_UP: Operation = {
  summary: 'Finish a sign-up',
  access: 'anonymous',
  body: CREATION_TO_SIGN_IN,
  answer: signedIn(201, 'The user exists, and is signed in unless the app does not allow it yet.'),
  errors: [...CREATION_ERRORS, 'username_taken', 'flow_disabled'],
};
