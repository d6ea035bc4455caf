import { channel } from 'node:diagnostics_channel';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { findEmitter, type Emitter } from '../host/event-emitter.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { addressOf, userAgentOf } from './client.js';
import type { PasskeyEvents } from './passkey.events.js';

const diagnostics = channel('nestjs-passkeys');

/** Publishes on `node:diagnostics_channel`, and through @nestjs/event-emitter if the app has it. */
@Injectable()
export class EventPublisher implements OnModuleInit {
  private emitter?: Emitter;

  constructor(private readonly modules: ModulesContainer) {}

  onModuleInit(): void {
    this.emitter = findEmitter(this.modules);
  }

  /** `request` caused the event. It neither waits for the listeners nor fails with them. */
  publish<Name extends keyof PasskeyEvents>(
    name: Name,
    event: PasskeyEvents[Name],
    request?: PasskeyRequest,
  ): void {
    const copy = () => ({
      ...structuredClone(event),
      ...(request && { ip: addressOf(request) ?? undefined, userAgent: userAgentOf(request) }),
    });
    if (diagnostics.hasSubscribers) diagnostics.publish({ name, payload: copy() });
    if (!this.emitter) return;
    const deliver = async (emitter: Emitter) => emitter.emitAsync(name, copy());
    deliver(this.emitter).catch((error: unknown) => {
      logger.error(`A listener of ${name} failed`, Object(error).stack);
    });
  }
}
