import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { PasskeyEvents } from './passkey.events.js';

interface Emitter {
  emitAsync(name: string, payload: unknown): Promise<unknown>;
}

/** Publishes through @nestjs/event-emitter if the app has it, without importing that package. */
@Injectable()
export class EventPublisher implements OnModuleInit {
  private emitter?: Emitter;

  constructor(private readonly modules: ModulesContainer) {}

  onModuleInit(): void {
    this.emitter = [...this.modules.values()]
      .filter((module) => module.metatype.name === 'EventEmitterModule')
      .flatMap((module) => [...module.providers.values()])
      .map((provider) => provider.instance as Partial<Emitter> | null)
      .find((instance): instance is Emitter => typeof instance?.emitAsync === 'function');
  }

  /** The request neither waits for the listeners nor fails with them. */
  publish<Name extends keyof PasskeyEvents>(name: Name, payload: PasskeyEvents[Name]): void {
    if (!this.emitter) return;
    const deliver = async (emitter: Emitter) => emitter.emitAsync(name, structuredClone(payload));
    deliver(this.emitter).catch((error: unknown) => {
      new Logger('Passkeys').error(`A listener of ${name} failed`, Object(error).stack);
    });
  }
}
