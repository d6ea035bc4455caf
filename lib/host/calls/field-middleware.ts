// Only the app can turn guards on for field resolvers. So we build their context, and run them, as
// Nest would have.
import {
  ForbiddenException,
  type CanActivate,
  type ExecutionContext,
  type Type,
} from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { isObservable, lastValueFrom } from 'rxjs';
import { PasskeyException } from '../../model/passkey.exception.js';
import { GUARDS, INTERCEPTORS } from '../metadata-keys.js';
import { callOf, logRefusal, runResolver } from './call.js';
import {
  isOursAlone,
  isProtected,
  listedOn,
  oursOn,
  type FinalCheck,
  type Inheriting,
} from './enhancers.js';

export type NestModuleRef = NonNullable<ReturnType<ModulesContainer['get']>>;

type Field = Record<'source' | 'args' | 'context' | 'info', unknown>;

/** Runs what Nest would skip on a field resolver: its guards, unless `nestRunsGuards`, and its final checks. */
export function fieldMiddleware(
  type: Type,
  handler: () => unknown,
  module: NestModuleRef,
  nestRunsGuards: boolean,
) {
  const classGuards = oursOn(GUARDS, type);
  // Run the app's guards too, or its role guard beside ours would be skipped without notice.
  const ownGuards = isProtected(handler) ? listedOn(handler, GUARDS) : [];
  const checks = oursOn(INTERCEPTORS, type, handler);

  return async ({ source, args, context: shared, info }: Field, next: () => Promise<unknown>) => {
    const context = new ExecutionContextHost([source, args, shared, info], type, handler);
    context.setType('graphql');
    const call = callOf(context);
    const settle = async () => {
      for (const check of checks) {
        await instanceOf<FinalCheck>(check, module, context).settle(context);
      }
      await call.spendReauthentication?.();
    };

    if (nestRunsGuards) {
      call.afterGuards = settle;
    } else {
      for (const listed of classGuards) {
        const guard = instanceOf<CanActivate & Partial<Inheriting>>(listed, module, context);
        if (!isOursAlone(listed) || !(await guard.inherits?.(context))) await pass(guard, context);
      }
      for (const guard of ownGuards) await pass(instanceOf(guard, module, context), context);
      await settle();
    }
    return runResolver(call, next);
  };
}

function instanceOf<T>(enhancer: object, module: NestModuleRef, context: ExecutionContext): T {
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
