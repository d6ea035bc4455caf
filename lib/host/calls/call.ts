// Guards, interceptors and parameter decorators each get an ExecutionContext of their own. So we
// find an object that is common to one call among the arguments of each transport, or add one.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { ExecutionContext } from '@nestjs/common';
import { REAUTHENTICATION_HEADER } from '../../input/headers.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { logger } from '../../model/logger.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { messageRequestOf } from './handshakes.js';
import { markLongLived } from './request-lifetime.js';

/**
 * One call of one handler. What a guard decides is kept under this and nothing wider: one GraphQL
 * request calls many resolvers, and one connection carries many messages.
 */
export class Call {
  /** Where a guard of ours has put the signed-in user. */
  userIsOn?: PasskeyRequest;
  /** Reads the session that let the call in once more, and rejects if it has ended. */
  readSessionAgain?: () => Promise<unknown>;
  /** `PasskeyAuthGuard` itself, and no subclass, has let the call in. */
  hasSession = false;
  /** The limit under which `PasskeyReauthGuard` has let the call in. */
  maxAgeMs = Infinity;
  /** The call has spent a reauthentication token. */
  isReauthenticated = false;
  /** Spends that token, where the guard has left this to the handler's final check. */
  spendReauthentication?: () => Promise<void>;
  /** Once the final check has passed: the approval that it used, or `null` for an exempt call. */
  approvalId?: string | null;
  /** What a guard has left for the moment when all of them have passed. */
  afterGuards?: () => Promise<void>;

  constructor(
    readonly type: object,
    readonly handler: object,
    /** Absent where no request stands behind the call, as in a microservice. */
    readonly request?: PasskeyRequest,
    /** In GraphQL, the calls of the fields around this one in the same execution, nearest first. */
    readonly enclosing: readonly Call[] = [],
    /** For a field in a subscription's result. */
    readonly event?: SubscriptionEvent,
  ) {}

  /** The enclosing calls whose class, and so whose class's guards and rules, are this one's. */
  get enclosingOfClass(): Call[] {
    return this.enclosing.filter(({ type }) => type === this.type);
  }
}

/** One event of a subscription. It is an execution of its own, perhaps days after the guards ran. */
class SubscriptionEvent {
  private reading?: Promise<unknown>;

  /** `subscription` is absent if nothing of ours saw it begin. */
  constructor(readonly subscription?: Call) {}

  /** Rejects if the session that subscribed has ended. One read serves all the event's fields. */
  async checkSession(): Promise<void> {
    await (this.reading ??= this.subscription?.readSessionAgain?.());
  }
}

interface FieldPath {
  prev?: FieldPath;
}

/** GraphQL's `info`. */
interface FieldInfo {
  path: FieldPath;
  parentType: { name: string };
  fieldName: string;
  operation: { operation: string };
}

/**
 * Keyed by an HTTP request, a socket message's request, a field's path, or a microservice's
 * context.
 */
const calls = new WeakMap<object, Call>();
/** By GraphQL's context. A subscription's events are resolved under paths of their own. */
const subscriptions = new WeakMap<object, { operation: object; call: Call }>();
/** By the path at the root of the event. */
const events = new WeakMap<FieldPath, SubscriptionEvent>();
const runningResolver = new AsyncLocalStorage<Call>();

/** The same object for every guard, interceptor and parameter decorator of a call. */
export function callOf(context: ExecutionContext): Call {
  switch (context.getType<string>()) {
    case 'http': {
      const request = context.switchToHttp().getRequest<PasskeyRequest>();
      return callUnder(request, context, request);
    }
    case 'graphql':
      return resolverCall(context);
    case 'ws':
      return messageCall(context);
    case 'rpc':
      return callUnder(Object(context.getArgByIndex(1)), context);
    default:
      return callUnder(context.getArgs(), context);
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

/** For a guard or decorator of ours that stands where it cannot work. */
export function logRefusal(context: ExecutionContext, why: string): void {
  const place = `${context.getClass().name}.${context.getHandler().name}()`;
  logger.error(`A call of ${place} was refused: ${why}.`);
}

/** For a service, which is given only the request: the call that it is working for, if known. */
export function currentCall(request: PasskeyRequest): Call | undefined {
  const resolver = runningResolver.getStore();
  return resolver?.request === request ? resolver : calls.get(request);
}

/**
 * Lets `currentCall` tell this resolver from the others of its request. That matters only to a
 * reauthentication token, so other requests do not pay for AsyncLocalStorage.
 */
export const runResolver = <T>(call: Call, resolve: () => T): T =>
  call.request?.headers[REAUTHENTICATION_HEADER] ? runningResolver.run(call, resolve) : resolve();

/** A federation's reference resolver has no `args`, so its context and `info` come one earlier. */
export function resolverArguments(context: ExecutionContext) {
  const [root, second, third, fourth] = [0, 1, 2, 3].map((at) => context.getArgByIndex(at));
  const isReference = !fourth && Boolean(third?.path);
  const info: FieldInfo = Object(isReference ? third : fourth);
  // All the entities of a federated query share one `info`, so each goes by its own reference.
  const key: object = isReference ? root : (info.path ?? context);
  return { shared: Object(isReference ? second : third), info, key };
}

function resolverCall(context: ExecutionContext): Call {
  const { shared, info, key } = resolverArguments(context);
  if (calls.has(key)) return calls.get(key)!;
  const { operation, path } = info;
  const outerPaths: FieldPath[] = [];
  for (let outer = path?.prev; outer; outer = outer.prev) outerPaths.push(outer);
  const enclosing = outerPaths.flatMap((outer) => calls.get(outer) ?? []);
  // Apollo's context has `req`; Mercurius's has `reply`.
  const given = shared.req ?? shared.request ?? shared.reply?.request;
  const request: PasskeyRequest | undefined = given?.headers && given;
  if (operation?.operation !== 'subscription') return callUnder(key, context, request, enclosing);

  const root = outerPaths.at(-1);
  if (!root) {
    const call = callUnder(key, context, request);
    subscriptions.set(shared, { operation, call });
    return call;
  }
  // Over SSE the request is still being answered, and would keep the session that it first read.
  if (request) markLongLived(request);
  const begun = subscriptions.get(shared);
  if (!events.has(root))
    events.set(
      root,
      new SubscriptionEvent(begun?.operation === operation ? begun.call : undefined),
    );
  return callUnder(key, context, request, enclosing, events.get(root));
}

/**
 * No argument of a message's handler is sure to be unique to that message, so the `Call` is kept by
 * adding it to the arguments.
 */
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
  event?: SubscriptionEvent,
): Call {
  const handler = context.getHandler();
  // A route can pass its request on to another with `next()`.
  if (calls.get(key)?.handler !== handler)
    calls.set(key, new Call(context.getClass(), handler, request, enclosing, event));
  return calls.get(key)!;
}
