import { applyDecorators, type Type } from '@nestjs/common';
import { Api, apiOf } from '../host/swagger.js';
import { SIGNED_IN } from './answer.openapi.js';
import { at, errorResponses, type Refusal } from './errors.openapi.js';
import { modelsIn, string, type Schema } from './schema.builder.js';

/** What an app's OpenAPI document says about a route. */
export interface Operation {
  summary: string;
  description?: string;
  /** Brings the headers and refusals of that kind of route. */
  access: keyof typeof ACCESS;
  parameters?: readonly object[];
  body?: Schema;
  /** The body may be left out. */
  isBodyOptional?: boolean;
  answer: {
    status: number;
    description: string;
    schema?: Schema;
    headers?: object;
    content?: object;
  };
  errors?: readonly Refusal[];
}

const ANY_ROUTE: Refusal[] = ['origin_not_allowed', 'store_unavailable'];
const UNREADABLE: Refusal[] = ['invalid_request', ['invalid_request', 413]];
const NO_SESSION: Refusal[] = [
  'session_required',
  'session_expired',
  ...at(403, ['sign_in_denied', 'origin_not_allowed']),
];

const TOKEN_PARAMETER = {
  name: 'Passkey-Reauthentication',
  in: 'header',
  required: false,
  description: 'The one-use token from `reauthenticate`. Needed unless the sign-in is recent.',
  schema: string(),
};

const ERROR_HEADERS = {
  'Passkey-Error': { description: 'The `errorCode`.', schema: string() },
  'Passkey-Approval': { description: 'The id of the `approval`, if any.', schema: string() },
  'Passkey-Methods': { description: 'The `methods`, if any, with commas.', schema: string() },
};

// A route that needs a session names no security scheme, as only the app can define one. It takes
// the document's own. `[{}]` is how OpenAPI exempts a route from that.
const ACCESS = {
  open: {},
  anonymous: { errors: ['rate_limited'], security: [{}] },
  session: { errors: NO_SESSION, note: 'Needs a session.' },
  recent: {
    errors: [...NO_SESSION, 'reauthentication_required', ['token_invalid', 403]],
    note: 'Needs a session, and a recent sign-in or reauthentication.',
    parameters: [TOKEN_PARAMETER],
  },
} satisfies Record<string, Access>;

interface Access {
  errors?: readonly Refusal[];
  note?: string;
  security?: object[];
  parameters?: object[];
}

/** Describes a route to @nestjs/swagger. */
export function Documented(operation: Operation): MethodDecorator {
  const { summary, body, isBodyOptional, errors = [] } = operation;
  const access: Access = ACCESS[operation.access];
  const { status, ...answer } = operation.answer;
  const description = [operation.description, access.note].filter(Boolean).join('\n\n');
  const parameters = [
    ...(operation.parameters ?? []),
    ...(access.parameters ?? []),
    // Swagger wants a `type`, and ignores a primitive one beside a `schema`.
    ...(body ? [{ in: 'body', type: String, required: !isBodyOptional, schema: body }] : []),
  ];
  const refusals = [...UNREADABLE, ...errors, ...(access.errors ?? []), ...ANY_ROUTE];
  const responses: Record<string, object> = { [status]: answer };
  for (const [code, refusal] of Object.entries<{ headers?: object }>(errorResponses(refusals))) {
    responses[code] = { ...refusal, headers: { ...refusal.headers, ...ERROR_HEADERS } };
  }
  return applyDecorators(
    Api('Operation', { summary, ...(description && { description }) }),
    Api('Parameters', parameters),
    Api('Response', responses),
    Api('Security', access.security),
    Api('ExtraModels', [...new Set(modelsIn([parameters, responses]))]),
  );
}

/** Keeps a route out of the document. */
export function leaveUndocumented(handler: () => unknown): void {
  Api('ExcludeEndpoint', { disable: true })(handler);
}

/** If the route signs in, shows the app's own class as its answer. */
export function documentSignInAs(type: Type, handler: () => unknown): void {
  const responses = Object.entries(
    apiOf<Record<string, { schema?: Schema }>>('Response', handler) ?? {},
  );
  const [status, { schema: _, ...answer } = {}] =
    responses.find(([, { schema }]) => schema === SIGNED_IN) ?? [];
  if (status)
    Api('Response', { ...Object.fromEntries(responses), [status]: { ...answer, type } })(handler);
}

export const idInPath = (description: string): object => ({
  name: 'id',
  in: 'path',
  required: true,
  description,
  schema: string(),
});

export const inQuery = (name: string, description: string, schema: Schema): object => ({
  name,
  in: 'query',
  required: false,
  description,
  schema,
});
