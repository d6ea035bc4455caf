import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { NextBatch } from './batches.js';

/** Finishes, after a call has returned, what did not fit into its batch. No guard waits for this. */
@Injectable()
export class Backlog implements OnModuleDestroy {
  private readonly jobs = new Map<string, NextBatch>();
  private readonly running = new Set<Promise<void>>();
  private isStopped = false;

  /** It goes on in the caller's async context. A job replaces an unfinished one of its name. */
  add(name: string, next: NextBatch): void {
    this.jobs.set(name, next);
    const run: Promise<void> = this.run(name, next).then(() => void this.running.delete(run));
    this.running.add(run);
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.running);
  }

  private async run(name: string, next: NextBatch): Promise<void> {
    while (!this.isStopped && this.jobs.get(name) === next) {
      // The store has logged a failure. The rows that are left expire by themselves.
      const hasMore = await next().catch(() => false);
      if (!hasMore && this.jobs.get(name) === next) this.jobs.delete(name);
    }
  }
}
