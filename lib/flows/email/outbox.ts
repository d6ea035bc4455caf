import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { isAddress } from '../../input/address.js';
import { SECOND } from '../../model/durations.js';
import { logger } from '../../model/logger.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { withDeadline } from '../../model/store-failure.js';
import { compose } from './compose.js';
import { EmailSettings } from './email.options.js';
import type { Draft } from './mail.types.js';

const ANSWER_AFTER_MS = SECOND;
const SEND_TIMEOUT_MS = 60 * SECOND;
const SHUTDOWN_WAIT_MS = 5 * SECOND;

/** Finds out what to mail, if anything. */
type Work = () => Promise<Draft[]>;

/** Prepares and sends mail beside the request that caused it, so that no failure reaches that. */
@Injectable()
export class Outbox implements OnModuleDestroy {
  private readonly running = new Set<Promise<void>>();

  constructor(private readonly settings: EmailSettings) {}

  start(work: Work): void {
    const task = this.run(work).finally(() => this.running.delete(task));
    this.running.add(task);
  }

  /** Resolves after a fixed time, finished or not, so that the wait tells nobody who has an account. */
  async startAndPause(work: Work): Promise<void> {
    const pause = sleep(ANSWER_AFTER_MS);
    this.start(work);
    await pause;
  }

  async onModuleDestroy(): Promise<void> {
    await withDeadline(Promise.all(this.running), SHUTDOWN_WAIT_MS).catch(() =>
      logger.warn(`The app is closing with mail unsent (${this.running.size}).`),
    );
  }

  private async run(work: Work): Promise<void> {
    try {
      await Promise.all((await work()).map((draft) => this.send(draft)));
    } catch (error) {
      // A refusal, such as a hold, is no fault, and a store has logged its own failure.
      if (!(error instanceof PasskeyException))
        logger.error(`A mail could not be prepared: ${reasonOf(error)}`);
    }
  }

  private async send(draft: Draft): Promise<void> {
    const { send, lang } = this.settings;
    try {
      if (!isAddress(draft.to)) throw new Error("the user's address is not one mailbox");
      const mail = compose(draft, lang);
      if (send === 'log') logger.log(`Mail to ${mail.to}: ${mail.subject}\n\n${mail.text}`);
      else await withDeadline(Promise.resolve(send(mail)), SEND_TIMEOUT_MS);
    } catch (error) {
      logger.error(`A mail (${draft.kind}) was not sent: ${reasonOf(error)}`);
    }
  }
}

/** A provider's error may quote the mail, so anything as long as a token is left out. */
function reasonOf(error: unknown): string {
  const [line] = String(Object(error).message ?? error).split('\n', 1);
  return JSON.stringify(line!.slice(0, 500).replace(/[\w-]{24,}/g, '…'));
}
