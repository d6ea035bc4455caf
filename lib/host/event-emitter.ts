// Injecting the emitter needs its class as the token, from a package that the app may lack or have
// twice. So we search the app's modules for it.
import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { logger } from '../model/logger.js';
import { expectOf } from './upstream.js';
import { loadEventEmitter } from './peers.cjs';

const PACKAGE = '@nestjs/event-emitter';

export interface Emitter {
  emitAsync(name: string, payload: unknown): Promise<unknown>;
}

const canEmit = (value: unknown): value is Emitter => typeof Object(value).emitAsync === 'function';

/** The app's emitter, if it has imported `EventEmitterModule`. */
export function findEmitter(modules: ModulesContainer): Emitter | undefined {
  const loaded = loadEventEmitter();
  if (loaded) expectOf(PACKAGE, 'it exports EventEmitterModule', loaded.EventEmitterModule);
  const all = [...modules.values()];
  const real = all.filter(({ metatype }) => metatype === loaded?.EventEmitterModule);
  // A second copy of the package has another class. A minifier, on the other hand, changes the name.
  const namesakes = all.filter(({ metatype }) => metatype.name === 'EventEmitterModule');
  const instances = [...real, ...namesakes].flatMap(({ providers }) =>
    [...providers.values()].map(({ instance }) => instance as unknown),
  );
  const emitter = instances.find(canEmit);
  if (emitter || real.length === 0) return emitter;

  const type = loaded?.EventEmitter2 as Type | undefined;
  expectOf(PACKAGE, 'it exports EventEmitter2, with emitAsync()', canEmit(type?.prototype));
  logger.error(
    'EventEmitterModule provides no emitter with emitAsync(), so the app gets no passkey events. Import it with forRoot().',
  );
  return undefined;
}
