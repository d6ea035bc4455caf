import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger, type ExecutionContext } from '@nestjs/common';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { REAUTHENTICATION_HEADER } from '../headers.js';
import { messageRequestOf } from './handshakes.js';

/**
 * One call of one handler. What a guard decides is kept under this and nothing wider: one GraphQL
 * request calls many resolvers, and one connection carries many messages.
 */
export class Call {
  /** The call has spent a reauthentication token. */
  isReauthenticated = false;
  /** Spends that token, where the guard has left this to the handler's final check. */
  spendReauthentication?: () => Promise<void>;

  constructor(
    readonly handler: object,
    /** Absent where no request stands behind the call, as in a microservice. */
    readonly request?: PasskeyRequest,
    /** In GraphQL, the calls of the fields around this one, nearest first. */
    readonly enclosing: readonly Call[] = [],
  ) {}
}

interface FieldPath {
  prev?: FieldPath;
}

/** GraphQL's `info`. */
interface FieldInfo {
  path: FieldPath;
  parentType: { name: string };
  fieldName: string;
}

/** By an HTTP request, a socket message's request, a field's path, or a microservice's context. */
const calls = new WeakMap<object, Call>();
const runningResolver = new AsyncLocalStorage<Call>();

/** The same object for every guard, interceptor and parameter decorator of a call. */
export function callOf(context: ExecutionContext): Call {
  const args = context.getArgs<unknown[]>();
  switch (context.getType<string>()) {
    case 'http':
      return callUnder(Object(args[0]), context, args[0] as PasskeyRequest);
    case 'graphql':
      return resolverCall(context);
    case 'ws':
      return messageCall(context);
    case 'rpc':
      return callUnder(Object(args[1]), context);
    default:
      return callUnder(args, context);
  }
}

/** The request behind a route, a resolver or a socket's message. Any other call is refused. */
export function requestOf(context: ExecutionContext): PasskeyRequest {
  const { request } = callOf(context);
  if (request) return request;
  logRefusal(context, NO_REQUEST[context.getType()] ?? NO_REQUEST.rpc!);
  throw new PasskeyException('session_required');
}

const NO_REQUEST: Record<string, string> = {
  graphql: 'the GraphQL context has no `req` or `request` to read a session from',
  ws: 'the handshake of its socket is not known. Use socket.io or ws, and make handleConnection a method',
  rpc: 'a session is read from an HTTP request or a handshake, and this call has neither',
};

/** For a call that a guard or decorator of ours cannot judge where it stands. */
export function logRefusal(context: ExecutionContext, why: string): void {
  const place = `${context.getClass().name}.${context.getHandler().name}()`;
  new Logger('Passkeys').error(`A call of ${place} was refused: ${why}.`);
}

/** For a service, which is given only the request: the call that it is working for, if known. */
export function currentCall(request: PasskeyRequest): Call | undefined {
  const resolver = runningResolver.getStore();
  return resolver?.request === request ? resolver : calls.get(request);
}

/**
 * Lets `currentCall` tell this resolver from the others of its request. That matters only to a
 * reauthentication token, so other requests are spared the cost of tracking async work.
 */
export const runResolver = <T>(call: Call, resolve: () => T): T =>
  call.request?.headers[REAUTHENTICATION_HEADER] ? runningResolver.run(call, resolve) : resolve();

/** A federation's reference resolver has no `args`, so its context and `info` come one earlier. */
export function resolverArguments(context: ExecutionContext) {
  const [, second, third, fourth] = context.getArgs<unknown[]>();
  return { shared: Object(fourth ? third : second), info: (fourth ?? third) as FieldInfo };
}

function resolverCall(context: ExecutionContext): Call {
  const { shared, info } = resolverArguments(context);
  // Apollo's context has `req`; Mercurius's has `reply`.
  const request = shared.req ?? shared.request ?? shared.reply?.request;
  const enclosing: Call[] = [];
  for (let path = info.path.prev; path; path = path.prev) {
    if (calls.has(path)) enclosing.push(calls.get(path)!);
  }
  // All the entities of a federated query share one `info`, so each goes by its own reference.
  const key = info === context.getArgByIndex(3) ? info.path : context.getArgByIndex(0);
  return calls.get(key) ?? callUnder(key, context, request?.headers && request, enclosing);
}

/** No argument of a message's handler is sure to be its own object, so the call joins the list. */
function messageCall(context: ExecutionContext): Call {
  const args = context.getArgs<unknown[]>();
  const known = args.find((argument) => argument instanceof Call);
  if (known) return known;
  const request = messageRequestOf(args[0], args[1]);
  const call = callUnder(request ?? args, context, request);
  // Nest reads the message's name from the last place.
  args.splice(-1, 0, call);
  return call;
}

function callUnder(
  key: object,
  context: ExecutionContext,
  request?: PasskeyRequest,
  enclosing?: Call[],
): Call {
  const handler = context.getHandler();
  // A route can pass its request on to another with `next()`.
  if (calls.get(key)?.handler !== handler) calls.set(key, new Call(handler, request, enclosing));
  return calls.get(key)!;
}
