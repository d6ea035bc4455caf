import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { MINUTE } from '../model/durations.js';
import { BATCH_SIZE } from './batches.js';
import { Database } from './database.js';
import { TABLES } from './schema.js';

const MAX_BATCHES = 400;

/** Deletes expired rows once a minute. Only space depends on it: every read checks the time itself. */
@Injectable()
export class Sweeper implements OnApplicationBootstrap, OnModuleDestroy {
  private timer?: NodeJS.Timeout;
  private running?: Promise<void>;
  private isStopped = false;

  constructor(private readonly db: Database) {}

  onApplicationBootstrap(): void {
    this.timer = setInterval(() => {
      // The database has logged a failure, and the next round tries again.
      this.running ??= this.sweep()
        .catch(() => undefined)
        .finally(() => (this.running = undefined));
    }, MINUTE).unref();
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.timer);
    await this.running;
  }

  /** Small batches hold few locks, and let requests in between. */
  async sweep(): Promise<void> {
    for (const table of TABLES.filter(({ sweptBy }) => sweptBy)) {
      for (let round = 0; round < MAX_BATCHES && !this.isStopped; round++) {
        if ((await this.db.deleteExpired(table, BATCH_SIZE)) < BATCH_SIZE) break;
      }
    }
  }
}
