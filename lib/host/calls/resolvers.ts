// Unless the app sets `fieldResolverEnhancers`, Nest skips the guards and interceptors of a field
// resolver in silence. It does always run field middleware, so we write that metadata at boot.
import {
  Injectable,
  type NestInterceptor,
  type OnApplicationBootstrap,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { INTERCEPTORS } from '../metadata-keys.js';
import { copyOf, methodsOf } from '../methods.js';
import { expectOf, watched } from '../upstream.js';
import { callOf, runResolver } from './call.js';
import { append, isProtected, listedOn } from './enhancers.js';
import { fieldMiddleware, type NestModuleRef } from './field-middleware.js';
import { findGraphQl, GRAPHQL, type GraphQl } from './graphql-servers.js';
import { addLastGuard } from './last-guard.js';

const ROOT_TYPES = ['Query', 'Mutation', 'Subscription'];

const callMarker: NestInterceptor = {
  intercept: (context, next) => runResolver(callOf(context), () => next.handle()),
};

interface Provider {
  instance: object;
  type: Type;
  module: NestModuleRef;
}

/** Prepares the app's GraphQL resolvers for our guards. */
@Injectable()
export class Resolvers implements OnApplicationBootstrap {
  /** Each throws if a field that Nest serves has been left open. */
  private readonly checks: (() => void)[] = [];

  constructor(private readonly modules: ModulesContainer) {}

  /** Call it once the providers exist, and before GraphQLModule's `onModuleInit`. */
  prepare(): void {
    const providers = this.protectedProviders();
    const graphQl = providers.length > 0 && findGraphQl(this.modules);
    if (graphQl) for (const provider of providers) this.prepareResolver(provider, graphQl);
  }

  onApplicationBootstrap(): void {
    for (const check of this.checks) check();
  }

  private protectedProviders(): Provider[] {
    const found = new Map<unknown, Provider>();
    for (const module of this.modules.values()) {
      for (const { instance, metatype } of module.providers.values()) {
        const type: Type | undefined = instance && Object.getPrototypeOf(instance)?.constructor;
        if (typeof type !== 'function') continue;
        // Another module may hand out the same instance, but its guards belong to the one that made it.
        if (metatype !== type && found.has(instance)) continue;
        if (isProtected(type, ...methodsOf(type).map((name) => type.prototype[name])))
          found.set(instance, { instance: instance as object, type, module });
      }
    }
    return [...found.values()];
  }

  private prepareResolver({ instance, type, module }: Provider, graphQl: GraphQl): void {
    const { keys, nestRunsGuards } = graphQl;
    const fields: PropertyDescriptorMap = {};
    for (const name of methodsOf(type)) {
      const handler = type.prototype[name];
      if (!isProtected(type, handler) || name === keys.FIELD_TYPENAME) continue;
      const parent =
        Reflect.getMetadata(keys.RESOLVER_TYPE_METADATA, handler) ??
        Reflect.getMetadata(keys.RESOLVER_TYPE_METADATA, type);
      const isField = [keys.RESOLVER_PROPERTY_METADATA, keys.RESOLVER_REFERENCE_METADATA].some(
        (key) => Reflect.getMetadata(key, handler),
      );
      if (ROOT_TYPES.includes(parent)) append(handler, INTERCEPTORS, callMarker);
      // When in doubt, treat it as a field: middleware does no harm on a method that is none.
      if (ROOT_TYPES.includes(parent) || !(parent || isField)) continue;

      addLastGuard(type, handler);
      const middleware = watched([
        fieldMiddleware(type, handler, module, nestRunsGuards),
        ...listedOn(handler, keys.FIELD_RESOLVER_MIDDLEWARE_METADATA),
      ]);
      const value = copyOf(handler);
      Reflect.defineMetadata(keys.FIELD_RESOLVER_MIDDLEWARE_METADATA, middleware.list, value);
      fields[name] = { value, configurable: true, writable: true };
      if (!parent || !isField) continue;
      this.checks.push(() => {
        const isGuarded = middleware.wasRead && graphQl.hasReadEnhancers();
        const what = `it runs the guards of the field ${type.name}.${name}()`;
        expectOf(GRAPHQL, what, isGuarded || !graphQl.serves(module));
      });
    }
    // Subclasses and other apps in this process share the methods, so the instance gets its own.
    if (Object.keys(fields).length > 0)
      Object.setPrototypeOf(instance, Object.create(type.prototype, fields));
  }
}
