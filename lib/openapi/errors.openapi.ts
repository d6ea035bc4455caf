import { STATUS_CODES } from 'node:http';
import { ERRORS, type PasskeyErrorCode } from '../model/error-codes.js';
import { SIGNALS } from './answer.openapi.js';
import { anyObject, choice, integer, list, named, object, string } from './schema.builder.js';

/** A code at its usual status, or at another. */
export type Refusal = PasskeyErrorCode | readonly [PasskeyErrorCode, status: number];

export const at = (status: number, codes: readonly PasskeyErrorCode[]): Refusal[] =>
  codes.map((code) => [code, status]);

const ERROR = named(
  'PasskeyError',
  object(
    {
      statusCode: integer(),
      error: string('The name of the status.'),
      message: string('For people. It may change.'),
      errorCode: choice(Object.keys(ERRORS), 'For programs. It is stable.'),
    },
    {
      field: string('With `invalid_request`: the field that is wrong.'),
      reason: string('With an attestation policy: why the authenticator was not accepted.'),
      methods: list(
        choice(
          ['passkey', 'password'],
          'With `reauthentication_required`: what this user can use.',
        ),
      ),
      signals: SIGNALS,
      approval: anyObject(
        'With `approval_required`, `approval_not_pending` and `approval_used`: the approval.',
      ),
    },
  ),
);

const RETRY_AFTER = { 'Retry-After': { description: 'Seconds to wait.', schema: integer() } };

/** One response for each status, whose schema allows only that status's codes. */
export function errorResponses(refusals: readonly Refusal[]): Record<number, object> {
  const codesByStatus = new Map<number, Set<PasskeyErrorCode>>();
  for (const refusal of refusals) {
    const [code, status] = typeof refusal === 'string' ? [refusal, ERRORS[refusal][0]] : refusal;
    codesByStatus.set(status, (codesByStatus.get(status) ?? new Set<PasskeyErrorCode>()).add(code));
  }
  return Object.fromEntries(
    [...codesByStatus].map(([status, codes]) => [status, errorResponse(status, [...codes])]),
  );
}

const errorResponse = (status: number, codes: PasskeyErrorCode[]): object => ({
  description: codes.map((code) => `- \`${code}\`: ${ERRORS[code][1]}`).join('\n'),
  schema: {
    allOf: [ERROR, object({ errorCode: choice(codes) })],
    example: {
      statusCode: status,
      error: STATUS_CODES[status],
      message: ERRORS[codes[0]!][1],
      errorCode: codes[0],
    },
  },
  ...(status === 429 && { headers: RETRY_AFTER }),
});
