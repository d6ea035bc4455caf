import {
  Catch,
  Injectable,
  type ArgumentsHost,
  type ExceptionFilter,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { PasskeyRequest } from '../../model/http.types.js';
import { logger } from '../../model/logger.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { copyOf, methodsOf } from '../methods.js';
import { classOf, FILTERS, isProtected, listedOn } from './enhancers.js';
import { rememberHandshake } from './handshakes.js';

// The metadata keys of @nestjs/websockets, which an app then need not have.
const IS_GATEWAY = 'websockets:is_gateway';
const IS_MESSAGE_HANDLER = 'websockets:message_mapping';
const CAUGHT_TYPES = '__filterCatchExceptions__';

/** A client of socket.io, which has `handshake` and `disconnect`, or of ws. */
interface Client {
  handshake?: object;
  emit(event: string, data: object): unknown;
  send(frame: string): unknown;
  disconnect?(): unknown;
  close?(): unknown;
}

/** Nest would answer "Internal server error" on socket.io, and nothing at all on ws. */
@Catch(PasskeyException)
class RefusalFilter implements ExceptionFilter {
  catch(refusal: PasskeyException, host: ArgumentsHost): void {
    const socket = host.switchToWs();
    const client = socket.getClient<Client>();
    const cause = { pattern: socket.getPattern() };
    const data = { status: 'error', ...(refusal.getResponse() as object), cause };
    if (client.handshake) client.emit('exception', data);
    else client.send(JSON.stringify({ event: 'exception', data }));
  }
}

const refusalFilter = new RefusalFilter();
const prepared = new WeakSet<Type>();

/** Prepares the app's gateways for our guards. Nest reads them before it calls any lifecycle hook. */
@Injectable()
export class Gateways {
  constructor(modules: ModulesContainer) {
    for (const { providers } of modules.values()) {
      for (const { metatype } of providers.values()) {
        const gateway = metatype as Type | null;
        if (!gateway || !Reflect.getMetadata(IS_GATEWAY, gateway) || prepared.has(gateway))
          continue;
        prepared.add(gateway);
        watchConnections(gateway);
        reportRefusals(gateway);
      }
    }
  }
}

/** `handleConnection` is the one place where Nest hands over the request that opened a `ws` socket. */
function watchConnections({ name, prototype }: Type): void {
  const original = prototype.handleConnection;
  const isGuarded = original && isProtected(original);
  prototype.handleConnection = function (client: Client, ...rest: [PasskeyRequest?]) {
    rememberHandshake(client, rest[0]);
    if (!isGuarded) return original?.call(this, client, ...rest);
    logger.error(
      `A connection to ${name} was refused: Nest runs no guard on handleConnection(). Call PasskeySessionService.current() with the handshake instead.`,
    );
    return client.disconnect ? client.disconnect() : client.close?.();
  };
}

/**
 * The app's filters come first. The exception is one that catches everything on a handler that we
 * protect, as it would hide the code of the refusal.
 */
function reportRefusals(gateway: Type): void {
  const appsOn = (target: object) =>
    listedOn(target, FILTERS).filter((filter) => filter !== refusalFilter);
  const catchesOurs = (filter: object) =>
    listedOn(classOf(filter), CAUGHT_TYPES).some(
      (type) => type === PasskeyException || type === Object.getPrototypeOf(PasskeyException),
    );
  // Nest tries the last filter first.
  Reflect.defineMetadata(FILTERS, [refusalFilter, ...appsOn(gateway)], gateway);
  for (const name of methodsOf(gateway)) {
    const shared = gateway.prototype[name];
    if (!Reflect.getMetadata(IS_MESSAGE_HANDLER, shared) || !isProtected(gateway, shared)) continue;
    const isCaught = [...appsOn(gateway), ...appsOn(shared)].some(catchesOurs);
    gateway.prototype[name] = copyOf(shared);
    Reflect.defineMetadata(
      FILTERS,
      [...appsOn(shared), ...(isCaught ? [] : [refusalFilter])],
      gateway.prototype[name],
    );
  }
}
