// This folder relies on Nest's internals, and no public API runs a handler outside an app. So we
// test them at boot on a probe handler, through Nest's own helpers.
import {
  Catch,
  Injectable,
  UseFilters,
  UseGuards,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type OnModuleInit,
} from '@nestjs/common';
import { ApplicationConfig, ModulesContainer, NestContainer } from '@nestjs/core';
import { ExternalContextCreator } from '@nestjs/core/helpers/external-context-creator.js';
import { CAUGHT_TYPES, FILTERS, GUARDS, INTERCEPTORS } from '../metadata-keys.js';
import { expectOf } from '../upstream.js';
import { append, listedOn } from './enhancers.js';

/** Has Nest show at boot that it still works as our guards need. */
@Injectable()
export class NestCheck implements OnModuleInit {
  constructor(private readonly modules: ModulesContainer) {}

  async onModuleInit(): Promise<void> {
    const providers = [...this.modules.values()].flatMap((module) => [
      ...module.providers.values(),
    ]);
    expectOf(
      '@nestjs/core',
      'it lists each provider with its class and its instance',
      providers.some(
        ({ metatype, instance }) => metatype === NestCheck && instance instanceof NestCheck,
      ),
    );
    checkDecorators();
    await checkCall();
  }
}

function checkDecorators(): void {
  const enhancer = { canActivate() {}, intercept() {}, catch() {} } as never;
  @UseGuards(enhancer)
  @UseInterceptors(enhancer)
  @UseFilters(enhancer)
  @Catch(Error)
  class Probe {}
  for (const key of [GUARDS, INTERCEPTORS, FILTERS, CAUGHT_TYPES])
    expectOf('@nestjs/common', `a decorator writes ${key}`, listedOn(Probe, key).length === 1);
}

/** Calls a handler, outside the app, whose enhancers were added in each way that we add ours. */
async function checkCall(): Promise<void> {
  const steps: string[] = [];
  // A guard leaves its name among the arguments, as `callOf` leaves a `Call` there.
  const guard = (name: string) => ({
    canActivate: (context: ExecutionContext) => context.getArgs().push(name) > 0,
  });
  class Probe {
    handle() {
      throw new Error('For the filter.');
    }
  }
  const probe = new Probe();
  const handler = Reflect.get(probe, 'handle');
  const config = new ApplicationConfig();
  config.getGlobalGuards().unshift(guard('global guard'));
  append(handler, GUARDS, guard('guard'));
  append(handler, INTERCEPTORS, {
    intercept(context: ExecutionContext, next: CallHandler) {
      steps.push(...context.getArgs<string[]>(), 'interceptor');
      return next.handle();
    },
  });
  append(handler, FILTERS, { catch: () => steps.push('filter') });

  const creator = ExternalContextCreator.fromContainer(new NestContainer(config));
  await creator
    .create(probe, handler, 'handle')()
    .catch(() => undefined);
  const expected = 'global guard, guard, interceptor, filter';
  expectOf('@nestjs/core', `it runs a handler's ${expected}`, steps.join(', ') === expected);
}
