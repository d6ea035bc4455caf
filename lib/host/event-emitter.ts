import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { logger } from '../model/logger.js';
import { loadEventEmitter } from './peers.cjs';
import { expectOf } from './upstream.js';

const PACKAGE = '@nestjs/event-emitter';

export interface Emitter {
  emitAsync(name: string, payload: unknown): Promise<unknown>;
}

const canEmit = (value: unknown): value is Emitter => typeof Object(value).emitAsync === 'function';

/** The app's emitter, if it has imported `EventEmitterModule`. */
export function findEmitter(modules: ModulesContainer): Emitter | undefined {
  const loaded = loadEventEmitter();
  // A minifier changes the name, and a second copy of the package the class.
  const module = [...modules.values()].find(
    ({ metatype }) =>
      metatype === loaded?.EventEmitterModule || metatype.name === 'EventEmitterModule',
  );
  if (loaded) expectOf(PACKAGE, 'it exports EventEmitterModule', loaded.EventEmitterModule);
  if (!module) return undefined;
  const emitter = [...module.providers.values()].map(({ instance }) => instance).find(canEmit);
  if (emitter) return emitter;

  const type = loaded?.EventEmitter2 as Type | undefined;
  const isReplaced = type && canEmit(type.prototype) && module.providers.has(type);
  expectOf(PACKAGE, 'its module provides an emitter with emitAsync()', isReplaced);
  logger.error(
    'The app has replaced EventEmitter2 by something with no emitAsync(), so it gets no passkey events.',
  );
  return undefined;
}
