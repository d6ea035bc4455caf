import {
  ForbiddenException,
  Injectable,
  type CanActivate,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { isObservable, lastValueFrom } from 'rxjs';
import { PasskeyException } from '../../model/passkey.exception.js';
import { copyOf, methodsOf } from '../methods.js';
import { callOf, logRefusal, runResolver, type Call } from './call.js';
import { append, GUARDS, INTERCEPTORS, listedOn, oursOn, type FinalCheck } from './enhancers.js';

// The token and metadata keys of @nestjs/graphql, which an app then need not have.
const OPTIONS = 'GqlModuleOptions';
const RESOLVER_TYPE = 'graphql:resolver_type';
const FIELD_MARKS = ['graphql:resolve_property', 'graphql:resolve_reference'];
const FIELD_MIDDLEWARE = 'graphql:field_resolver_middleware';

type Module = NonNullable<ReturnType<ModulesContainer['get']>>;
type FieldMiddleware = (
  field: Record<'source' | 'args' | 'context' | 'info', unknown>,
  next: () => Promise<unknown>,
) => Promise<unknown>;

const finalChecks = new WeakMap<Call, () => Promise<void>>();

/** Stands in for our interceptors on a field where Nest runs guards, and perhaps nothing else. */
const lastGuard: CanActivate = {
  async canActivate(context) {
    await finalChecks.get(callOf(context))?.();
    return true;
  },
};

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
    for (const module of modules) {
      for (const { instance, isAlias } of module.providers.values()) {
        const type = instance && Object.getPrototypeOf(instance)?.constructor;
        if (typeof type !== 'function' || isAlias) continue;
        for (const name of methodsOf(type))
          prepareMethod(instance as object, name, module, nestRunsGuards);
      }
    }
  }
}

function prepareMethod(
  resolver: object,
  name: string,
  module: Module,
  nestRunsGuards: boolean,
): void {
  const type = resolver.constructor as Type;
  const handler = type.prototype[name];
  const guards = oursOn(GUARDS, type, handler);
  const checks = oursOn(INTERCEPTORS, type, handler);
  if (guards.length + checks.length === 0 || name === '__resolveType') return;
  if (!FIELD_MARKS.some((mark) => Reflect.getMetadata(mark, handler))) {
    if (Reflect.getMetadata(RESOLVER_TYPE, handler)) append(handler, INTERCEPTORS, callMarker);
    return;
  }

  const enforce: FieldMiddleware = async ({ source, args, context: shared, info }, next) => {
    const context = new ExecutionContextHost([source, args, shared, info], type, handler);
    context.setType('graphql');
    const settle = async () => {
      for (const check of checks)
        await instanceOf<FinalCheck>(check, module, context).settle(context);
    };
    if (nestRunsGuards) {
      finalChecks.set(callOf(context), settle);
    } else {
      for (const guard of guards) await pass(instanceOf(guard, module, context), context);
      await settle();
    }
    return runResolver(callOf(context), next);
  };
  if (nestRunsGuards) append(handler, GUARDS, lastGuard);
  // On the instance, because subclasses and other apps in this process share the method.
  const own = copyOf(handler);
  Reflect.defineMetadata(FIELD_MIDDLEWARE, [enforce, ...listedOn(handler, FIELD_MIDDLEWARE)], own);
  Object.defineProperty(resolver, name, { value: own, configurable: true, writable: true });
}

function instanceOf<T>(enhancer: object, module: Module, context: ExecutionContext): T {
  if (typeof enhancer !== 'function') return enhancer as T;
  const wrapper = module.injectables.get(enhancer);
  if (wrapper?.isDependencyTreeStatic() && !wrapper.isTransient) return wrapper.instance as T;
  logRefusal(
    context,
    `${enhancer.name} is no singleton, so it needs fieldResolverEnhancers: ['guards']`,
  );
  throw new PasskeyException('session_required');
}

async function pass(guard: CanActivate, context: ExecutionContext): Promise<void> {
  const verdict: unknown = await guard.canActivate(context);
  if (!(isObservable(verdict) ? await lastValueFrom(verdict) : verdict))
    throw new ForbiddenException();
}
