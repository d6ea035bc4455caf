import { ACTIVITY_TYPES } from '../../model/activity.types.js';
import { LIMITS } from '../../model/limits.js';
import { idInPath, inQuery, type Operation } from '../../openapi/documented.decorator.js';
import {
  boolean,
  choice,
  dateTime,
  integer,
  list,
  named,
  nullable,
  object,
  string,
} from '../../openapi/schema.builder.js';

const WHEREABOUTS = {
  device: nullable(string('Such as "Firefox on Windows". It is the word of that client.')),
  ip: nullable(string('Only if the server records addresses.')),
};

const SESSION = named(
  'PasskeyActiveSession',
  object({
    id: string(),
    current: boolean('It is the session that asks.'),
    method: string('The way by which the user came in.'),
    passkeyId: nullable(string()),
    authenticatedAt: dateTime(),
    lastSeenAt: nullable(dateTime('Moves in steps of up to an hour.')),
    ...WHEREABOUTS,
  }),
);

const EVENT = named(
  'PasskeyActivityEvent',
  object({
    id: string(),
    type: choice(ACTIVITY_TYPES),
    at: dateTime(),
    passkeyName: nullable(string()),
    ...WHEREABOUTS,
  }),
);

export const LIST_SESSIONS: Operation = {
  summary: "List the user's sessions",
  access: 'session',
  answer: {
    status: 200,
    description: 'Newest first.',
    schema: named('PasskeySessionList', object({ sessions: list(SESSION) })),
  },
};

export const END_SESSION: Operation = {
  summary: 'End a session',
  access: 'recent',
  parameters: [idInPath("The session's id, from the list.")],
  answer: { status: 204, description: 'It has ended.' },
  errors: ['session_not_found'],
};

export const END_OTHER_SESSIONS: Operation = {
  summary: 'End all other sessions',
  access: 'recent',
  answer: { status: 204, description: 'They have ended, listed or not.' },
};

export const LIST_EVENTS: Operation = {
  summary: 'List what has happened to the account',
  access: 'session',
  parameters: [
    inQuery('before', 'The `next` of the page before.', string()),
    inQuery('limit', `Default 50. A page holds ${LIMITS.activityPage} at most.`, {
      ...integer(),
      minimum: 1,
    }),
  ],
  answer: {
    status: 200,
    description: 'Newest first.',
    schema: named('PasskeyActivityPage', object({ events: list(EVENT), next: nullable(string()) })),
  },
};
