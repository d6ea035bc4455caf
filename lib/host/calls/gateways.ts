// Global filters do not reach gateways, and a guard is not given the request that opened a `ws`
// socket. So we add a filter to each gateway, and wrap its handleConnection().
import {
  Catch,
  Injectable,
  type ArgumentsHost,
  type ExceptionFilter,
  type OnApplicationBootstrap,
  type Type,
} from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { PasskeyRequest } from '../../model/http.types.js';
import { logger } from '../../model/logger.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { CAUGHT_TYPES, FILTERS } from '../metadata-keys.js';
import { copyOf, methodsOf } from '../methods.js';
import { classOf, isOurs, isProtected, listedOn } from './enhancers.js';
import { rememberHandshake } from './handshakes.js';
import { IS_PUBLIC } from './public.decorator.js';
import { webSockets } from './web-sockets.js';

/** A client of socket.io, which has `handshake` and `disconnect`, or of ws. */
interface Client {
  handshake?: object;
  emit(event: string, data: object): unknown;
  send(frame: string): unknown;
  disconnect?(): unknown;
  close(): unknown;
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
export class Gateways implements OnApplicationBootstrap {
  /** On Nest 11: the gateways with a handler that only a global guard would protect. */
  private readonly beyondGlobalGuards = new Set<string>();

  constructor(
    modules: ModulesContainer,
    private readonly config: ApplicationConfig,
  ) {
    const sockets = webSockets();
    for (const { providers } of modules.values()) {
      for (const { metatype } of providers.values()) {
        if (typeof metatype !== 'function') continue;
        const type = metatype as Type;
        const handlers = sockets?.isGateway(type)
          ? methodsOf(type).filter((name) => sockets.isHandler(type.prototype[name]))
          : undefined;
        if (!sockets?.runsGlobalGuards && handlers?.some((name) => isLeftOpen(type, name)))
          this.beyondGlobalGuards.add(type.name);
        if (prepared.has(type)) continue;
        prepared.add(type);
        // Nest runs no guard on handleConnection(), so watch even a class that we did not recognise.
        if (handlers || guardsConnections(type)) watchConnections(type);
        if (handlers) reportRefusals(type, handlers);
      }
    }
  }

  onApplicationBootstrap(): void {
    const scoped = this.config.getGlobalRequestGuards().flatMap(({ metatype }) => metatype ?? []);
    if (![...this.config.getGlobalGuards(), ...scoped].filter(Boolean).some(isOurs)) return;
    for (const name of this.beyondGlobalGuards) {
      logger.error(
        `Visitors can reach the gateway ${name}: Nest 11 runs no global guard there. Put @UseGuards(PasskeyAuthGuard) on it, or @Public() if that is intended.`,
      );
    }
  }
}

const isLeftOpen = (gateway: Type, name: string): boolean =>
  !isProtected(gateway, gateway.prototype[name]) &&
  ![gateway, gateway.prototype[name]].some((place) => Reflect.getMetadata(IS_PUBLIC, place));

const guardsConnections = (type: Type): boolean =>
  methodsOf(type).includes('handleConnection') && isProtected(type.prototype.handleConnection);

/** `handleConnection` is the one place where Nest hands over the request that opened a `ws` socket. */
function watchConnections(gateway: Type): void {
  const { name, prototype } = gateway;
  const original = prototype.handleConnection;
  const isGuarded = guardsConnections(gateway);
  prototype.handleConnection = function (client: Client, ...rest: [PasskeyRequest?]) {
    rememberHandshake(client, rest[0]);
    if (!isGuarded) return original?.call(this, client, ...rest);
    logger.error(
      `A connection to ${name} was refused: Nest runs no guard on handleConnection(). Call PasskeySessionService.current() with the handshake instead.`,
    );
    return client.disconnect ? client.disconnect() : client.close();
  };
}

/**
 * The app's filters come first. The exception is one that catches everything on a handler that we
 * protect, as it would hide the code of the refusal.
 */
function reportRefusals(gateway: Type, handlers: string[]): void {
  const appsOn = (target: object) =>
    listedOn(target, FILTERS).filter((filter) => filter !== refusalFilter);
  const catchesOurs = (filter: object) =>
    listedOn(classOf(filter), CAUGHT_TYPES).some(
      (type) => type === PasskeyException || type === Object.getPrototypeOf(PasskeyException),
    );
  // Nest tries the last filter first.
  Reflect.defineMetadata(FILTERS, [refusalFilter, ...appsOn(gateway)], gateway);
  for (const name of handlers) {
    const shared = gateway.prototype[name];
    if (!isProtected(gateway, shared)) continue;
    const isCaught = [...appsOn(gateway), ...appsOn(shared)].some(catchesOurs);
    gateway.prototype[name] = copyOf(shared);
    Reflect.defineMetadata(
      FILTERS,
      [...appsOn(shared), ...(isCaught ? [] : [refusalFilter])],
      gateway.prototype[name],
    );
  }
}
