import { LIMITS } from '../../model/limits.js';
import { TOKEN } from '../../openapi/answer.openapi.js';
import type { Operation } from '../../openapi/documented.decorator.js';
import { USERNAME } from '../../openapi/fields.openapi.js';
import { integer, list, named, object, string, text } from '../../openapi/schema.builder.js';

export const CREATE_CODES: Operation = {
  summary: "Replace the user's recovery codes",
  access: 'recent',
  answer: {
    status: 201,
    description: 'This is the one time that the codes can be read.',
    schema: named('PasskeyRecoveryCodes', object({ codes: list(string()) })),
  },
  errors: ['email_unconfirmed'],
};

export const COUNT_CODES: Operation = {
  summary: "Count the user's recovery codes",
  access: 'session',
  answer: {
    status: 200,
    description: 'How many are unused.',
    schema: named('PasskeyRecoveryCodeCount', object({ remaining: integer() })),
  },
};

export const RECOVER: Operation = {
  summary: 'Trade a recovery code for an enrollment token',
  access: 'anonymous',
  body: named(
    'PasskeyRecoveryInput',
    object({ username: USERNAME, code: text(LIMITS.recoveryCode) }),
  ),
  answer: { status: 200, description: 'A token with which to begin an enrollment.', schema: TOKEN },
  errors: ['recovery_code_invalid', 'sign_in_denied'],
};
