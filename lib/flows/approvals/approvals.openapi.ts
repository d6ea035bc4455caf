import { ASSERTION, assertionErrors, REQUEST_CHALLENGE } from '../../openapi/ceremony.openapi.js';
import { idInPath, inQuery, type Operation } from '../../openapi/documented.decorator.js';
import {
  anyJson,
  choice,
  dateTime,
  integer,
  list,
  named,
  nullable,
  object,
  string,
} from '../../openapi/schema.builder.js';

const APPROVAL = named(
  'PasskeyApproval',
  object({
    id: string(),
    title: string(),
    description: nullable(string()),
    data: anyJson('Everything that the action depends on.'),
    status: choice(['pending', 'approved', 'denied', 'expired', 'used']),
    expiresAt: dateTime('It must be both confirmed and used by then.'),
  }),
);

const schema = named('PasskeyApprovalAnswer', object({ approval: APPROVAL }));
const id = idInPath("The approval's id.");
const NOT_PENDING = ['approval_not_found', 'approval_not_pending'] as const;

export const LIST_APPROVALS: Operation = {
  summary: "List the user's pending approvals",
  access: 'session',
  answer: {
    status: 200,
    description: 'Those that wait for a decision.',
    schema: named('PasskeyApprovalList', object({ approvals: list(APPROVAL) })),
  },
};

export const GET_APPROVAL: Operation = {
  summary: 'Get an approval, or wait for its decision',
  access: 'session',
  parameters: [
    id,
    inQuery(
      'waitMs',
      'How long to wait while it is pending. The server waits 25 seconds at most.',
      { ...integer(), minimum: 0 },
    ),
  ],
  answer: { status: 200, description: 'The approval as it is now.', schema },
  errors: ['approval_not_found'],
};

export const BEGIN_CONFIRMATION: Operation = {
  summary: 'Begin confirming an approval',
  access: 'session',
  parameters: [id],
  answer: REQUEST_CHALLENGE,
  errors: [...NOT_PENDING, 'passkey_not_found'],
};

export const FINISH_CONFIRMATION: Operation = {
  summary: 'Finish confirming an approval',
  access: 'session',
  parameters: [id],
  body: ASSERTION,
  answer: { status: 200, description: 'It is approved.', schema },
  errors: [...NOT_PENDING, ...assertionErrors(403, 'user_verification_required')],
};

export const DENY_APPROVAL: Operation = {
  summary: 'Deny an approval',
  access: 'session',
  parameters: [id],
  answer: { status: 200, description: 'It is denied.', schema },
  errors: NOT_PENDING,
};
