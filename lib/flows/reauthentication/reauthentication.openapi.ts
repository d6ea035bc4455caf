import { LIMITS } from '../../model/limits.js';
import { TOKEN } from '../../openapi/answer.openapi.js';
import { ASSERTION, assertionErrors, REQUEST_CHALLENGE } from '../../openapi/ceremony.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { named, object, text } from '../../openapi/schema.builder.js';

export const BEGIN_REAUTHENTICATION: Operation = {
  summary: 'Begin a reauthentication',
  access: 'session',
  answer: REQUEST_CHALLENGE,
  errors: ['passkey_not_found'],
};

export const FINISH_REAUTHENTICATION: Operation = {
  summary: 'Finish a reauthentication',
  access: 'session',
  body: ASSERTION,
  answer: {
    status: 200,
    description: 'A token for the Passkey-Reauthentication header.',
    schema: TOKEN,
  },
  errors: assertionErrors(403, 'user_verification_required'),
};

export const CONFIRM_PASSWORD: Operation = {
  summary: 'Reauthenticate with a password',
  description: 'Only for a user who has no key. The token serves only this session.',
  access: 'session',
  body: named(
    'PasskeyPassword',
    object({ password: { ...text(LIMITS.password), format: 'password' } }),
  ),
  answer: FINISH_REAUTHENTICATION.answer,
  errors: ['password_invalid', 'reauthentication_required', 'rate_limited', 'flow_disabled'],
};
