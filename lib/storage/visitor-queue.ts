import { Injectable } from '@nestjs/common';
import { MINUTE } from '../model/durations.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import { Database } from './database.js';

/** Of pg, mysql2, postgres.js and Prisma. */
const USUAL_POOL_SIZE = 10;
const MAX_WAITING = 256;

/**
 * Keeps those who have proved nothing to half of the app's pool. The other half is then free for the
 * app and for signed-in users, whose queries never pass through here.
 */
@Injectable()
export class VisitorQueue {
  private running = 0;
  /** Each starts one visitor's work. Oldest first. */
  private readonly waiting = new Set<() => void>();
  private warnedAt = -Infinity;

  constructor(
    private readonly db: Database,
    private readonly settings: Settings,
  ) {}

  /** `work` makes a visitor's queries, and must not queue again. It runs in the caller's async context. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.running < (this.db.poolSize || USUAL_POOL_SIZE) / 2) this.running++;
    else await this.turn();
    let isOver = false;
    const end = () => {
      if (!isOver) this.passTurnOn();
      isOver = true;
    };
    // The users port has no timeout of ours, and a call that never returns must not keep its turn.
    const timer = setTimeout(end, this.settings.storeTimeoutMs);
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      end();
    }
  }

  checkRoom(): void {
    if (this.waiting.size >= MAX_WAITING) throw this.refusal();
  }

  private turn(): Promise<void> {
    this.checkRoom();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.waiting.delete(start);
        reject(this.refusal());
      }, this.settings.storeTimeoutMs);
      const start = () => {
        clearTimeout(timer);
        this.waiting.delete(start);
        resolve();
      };
      this.waiting.add(start);
    });
  }

  private passTurnOn(): void {
    const [next] = this.waiting;
    if (next) next();
    else this.running--;
  }

  private refusal(): PasskeyException {
    if (performance.now() - this.warnedAt > MINUTE) {
      this.warnedAt = performance.now();
      logger.warn('Visitors are asking faster than the database answers, so some get a 503.');
    }
    return new PasskeyException('store_unavailable');
  }
}
