import { SESSION_TOKEN, SETS_COOKIE, USER } from '../openapi/answer.openapi.js';
import type { Operation } from '../openapi/documented.decorator.js';
import { boolean, dateTime, named, object, string } from '../openapi/schema.builder.js';

const SESSION = named(
  'PasskeySession',
  object(
    {
      userId: string(),
      tenant: string(),
      authenticatedAt: dateTime('When the user last proved who they are.'),
      userVerified: boolean('The authenticator checked a PIN or biometrics.'),
    },
    {
      expiresAt: dateTime(),
      method: string('The way by which the user came in.'),
      passkeyId: string(),
      token: SESSION_TOKEN,
    },
  ),
);

const schema = named('PasskeySessionAnswer', {
  ...object({ user: USER, session: SESSION }),
  additionalProperties: true,
});

export const GET_SESSION: Operation = {
  summary: 'Get the session',
  access: 'session',
  answer: { status: 200, description: 'Who is signed in.', schema },
};

export const REFRESH_SESSION: Operation = {
  summary: 'Refresh the session',
  access: 'session',
  answer: {
    status: 200,
    description: 'The session has a new token.',
    schema,
    headers: SETS_COOKIE,
  },
  errors: ['flow_disabled'],
};

export const SIGN_OUT: Operation = {
  summary: 'Sign out',
  access: 'open',
  answer: { status: 204, description: 'The session, if any, has ended.', headers: SETS_COOKIE },
  errors: [['origin_not_allowed', 403]],
};
