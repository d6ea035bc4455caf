// An app can add global interceptors and filters in ways that no module can order its own
// against, and Nest has no hook before a filter. So we edit the lists that Nest has collected.
import { Injectable, type ArgumentsHost, type NestInterceptor, type Type } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { logger } from '../model/logger.js';
import { bypassCaches } from './caches.js';
import { append, listedOn } from './calls/enhancers.js';
import { FILTERS, INTERCEPTORS } from './metadata-keys.js';
import { decorateMethod, decorateScoped, type Around } from './methods.js';
import { handlersOf, isMounted } from './mount-controller.js';
import { expectOf } from './upstream.js';

/** Places code of ours among the app's enhancers. Use it just before Nest adds the routes. */
@Injectable()
export class GlobalEnhancers {
  constructor(
    private readonly config: ApplicationConfig,
    private readonly modules: ModulesContainer,
    private readonly host: HttpAdapterHost,
  ) {}

  /** Puts `interceptor` between the app's interceptors and our handlers, if the app has any. */
  insideInterceptors(interceptor: NestInterceptor): void {
    const { config } = this;
    // With any interceptor, Nest runs a route through rxjs, which is a twentieth of a sign-in's CPU.
    const globals = [...config.getGlobalInterceptors(), ...config.getGlobalRequestInterceptors()];
    for (const type of this.controllers().filter(isMounted)) {
      if (globals.length > 0 || listedIn(type, INTERCEPTORS).length > 0)
        append(type, INTERCEPTORS, interceptor);
    }
  }

  /** Nest runs only one filter for an error, so each of the app's is made to call `listener` first. */
  beforeFilters(listener: (error: unknown, host: ArgumentsHost) => void): void {
    const around: Around<[unknown, ArgumentsHost]> = (proceed, args) => {
      listener(...args);
      return proceed(...args);
    };
    const listed = this.controllers().flatMap((type) => listedIn(type, FILTERS));
    for (const each of [...this.config.getGlobalFilters(), ...listed]) {
      if (!decorateMethod(each, 'catch', around))
        logger.error(
          'An exception filter is frozen or has no catch(), so its answers lack the Passkey-Error header.',
        );
    }
    for (const each of this.config.getGlobalRequestFilters()) decorateScoped(each, 'catch', around);
  }

  /** Where no filter catches an error, Nest hands its body straight to the adapter. */
  beforeReplies<Response>(listener: (response: Response, body: unknown) => void): void {
    const isPatched = decorateMethod<[Response, unknown]>(
      this.host.httpAdapter,
      'reply',
      (proceed, args) => {
        listener(...args);
        return proceed(...args);
      },
    );
    expectOf('@nestjs/core', 'its HTTP adapter answers through reply()', isPatched);
  }

  bypassCaches(): void {
    bypassCaches(this.config);
  }

  private controllers(): Type[] {
    return [...this.modules.values()].flatMap(({ controllers }) =>
      [...controllers.values()].map(({ metatype }) => metatype as Type),
    );
  }
}

/** What is listed on a controller and its handlers. */
const listedIn = (type: Type, key: string): object[] =>
  [type, ...handlersOf(type).map((name) => type.prototype[name])].flatMap((place) =>
    listedOn(place, key),
  );
