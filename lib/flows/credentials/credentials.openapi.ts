import { PASSKEY, SIGNALS, USAGE } from '../../openapi/answer.openapi.js';
import { CREATION, CREATION_CHALLENGE, CREATION_ERRORS } from '../../openapi/ceremony.openapi.js';
import { idInPath, type Operation } from '../../openapi/documented.decorator.js';
import { ATTACHMENT, PASSKEY_NAME } from '../../openapi/fields.openapi.js';
import { boolean, list, named, object, string } from '../../openapi/schema.builder.js';

const parameters = [idInPath("The passkey's id, not its credential ID.")];
const schema = named('PasskeyAnswer', object({ passkey: PASSKEY }));

export const LIST_PASSKEYS: Operation = {
  summary: "List the user's passkeys",
  access: 'session',
  answer: {
    status: 200,
    description: 'Oldest first.',
    schema: named(
      'PasskeyList',
      object(
        { passkeys: list(PASSKEY), signals: SIGNALS },
        { lastWayIn: string('The id of the passkey that cannot be deleted.') },
      ),
    ),
  },
};

export const BEGIN_ADDITION: Operation = {
  summary: 'Begin adding a passkey',
  access: 'recent',
  body: named(
    'PasskeyAddInput',
    object(
      {},
      {
        attachment: ATTACHMENT,
        conditional: boolean('The browser may create the passkey without a prompt.'),
        usage: USAGE,
      },
    ),
  ),
  isBodyOptional: true,
  answer: CREATION_CHALLENGE,
  errors: ['too_many_passkeys', 'email_unconfirmed'],
};

export const FINISH_ADDITION: Operation = {
  summary: 'Finish adding a passkey',
  access: 'session',
  body: CREATION,
  answer: { status: 201, description: 'The new passkey.', schema },
  errors: [...CREATION_ERRORS, 'too_many_passkeys', 'email_unconfirmed'],
};

export const RENAME_PASSKEY: Operation = {
  summary: 'Rename a passkey',
  access: 'session',
  parameters,
  body: named('PasskeyRenameInput', object({ name: PASSKEY_NAME })),
  answer: { status: 200, description: 'The renamed passkey.', schema },
  errors: ['passkey_not_found'],
};

export const DELETE_PASSKEY: Operation = {
  summary: 'Delete a passkey',
  access: 'recent',
  parameters,
  answer: { status: 204, description: 'It is gone, and so are the other sessions it started.' },
  errors: ['passkey_not_found', 'last_passkey'],
};
