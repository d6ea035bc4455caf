import { Injectable, type NestInterceptor, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { copyOf, methodsOf } from '../methods.js';
import { callOf, runResolver } from './call.js';
import { append, INTERCEPTORS, isProtected, listedOn } from './enhancers.js';
import { fieldMiddleware, type NestModuleRef } from './field-middleware.js';
import { addLastGuard } from './last-guard.js';

// The token and metadata keys of @nestjs/graphql, which an app then need not have.
const OPTIONS = 'GqlModuleOptions';
const RESOLVER_TYPE = 'graphql:resolver_type';
const FIELD_MARKS = ['graphql:resolve_property', 'graphql:resolve_reference'];
const FIELD_MIDDLEWARE = 'graphql:field_resolver_middleware';

const callMarker: NestInterceptor = {
  intercept: (context, next) => runResolver(callOf(context), () => next.handle()),
};

/**
 * Prepares the app's GraphQL resolvers for our guards. Unless `fieldResolverEnhancers` says otherwise,
 * Nest skips the guards and interceptors of a field resolver in silence. It does always run field
 * middleware, so ours are run from there.
 */
@Injectable()
export class Resolvers {
  constructor(private readonly modules: ModulesContainer) {}

  /** Call it once the providers exist, and before GraphQLModule's `onModuleInit`. */
  prepare(): void {
    const modules = [...this.modules.values()];
    const servers = modules.flatMap(({ providers }) => providers.get(OPTIONS) ?? []);
    if (servers.length === 0) return;
    const nestRunsGuards = servers.every(({ instance }) =>
      Object(instance).fieldResolverEnhancers?.includes('guards'),
    );
    const seen = new Set<unknown>();
    for (const module of modules) {
      for (const { instance, metatype } of module.providers.values()) {
        const type: Type | undefined = instance
          ? Object.getPrototypeOf(instance)?.constructor
          : undefined;
        // Another module may hand out the same instance, but its guards belong to the one that made it.
        if (typeof type !== 'function' || (seen.has(instance) && metatype !== type)) continue;
        seen.add(instance);
        prepareResolver(instance as object, type, module, nestRunsGuards);
      }
    }
  }
}

function prepareResolver(
  instance: object,
  type: Type,
  module: NestModuleRef,
  nestRunsGuards: boolean,
): void {
  const fields: PropertyDescriptorMap = {};
  for (const name of methodsOf(type)) {
    const handler = type.prototype[name];
    if (!isProtected(type, handler) || name === '__resolveType') continue;
    if (FIELD_MARKS.some((mark) => Reflect.getMetadata(mark, handler))) {
      addLastGuard(type, handler);
      const value = copyOf(handler);
      const ours = fieldMiddleware(type, handler, module, nestRunsGuards);
      Reflect.defineMetadata(
        FIELD_MIDDLEWARE,
        [ours, ...listedOn(handler, FIELD_MIDDLEWARE)],
        value,
      );
      fields[name] = { value, configurable: true, writable: true };
    } else if (Reflect.getMetadata(RESOLVER_TYPE, handler)) {
      append(handler, INTERCEPTORS, callMarker);
    }
  }
  // Subclasses and other apps in this process share the methods, so the instance gets its own.
  if (Object.keys(fields).length > 0)
    Object.setPrototypeOf(instance, Object.create(type.prototype, fields));
}
