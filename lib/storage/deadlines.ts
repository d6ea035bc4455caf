import { withDeadline } from '../model/store-failure.js';

/** While the store hangs, a call waits this long for a probe, and then fails. */
const PROBE_MS = 250;
/** A pool's queue has no way out, so a long hang would fill it with probes. Beyond this, they are rare. */
const MAX_OPEN_PROBES = 100;

/**
 * Bounds how long a call to a store may take. If one times out while no other was answered, the store
 * is taken to hang. Calls are then not sent, until `probe` has got an answer.
 */
export class Deadlines {
  private answers = 0;
  private isHanging = false;
  private openProbes = 0;
  private probedAt = 0;
  private probing?: Promise<void>;

  constructor(
    private readonly timeoutMs: number,
    private readonly probe: () => Promise<unknown>,
  ) {}

  /** `call` asks `checkTime()` before it commits, so that a caller who gave up changes nothing. */
  async within<T>(call: (checkTime: () => void) => Promise<T>): Promise<T> {
    if (this.isHanging) await this.checkAnswering();
    const answersBefore = this.answers;
    let hasEnded = false;
    let isAbandoned = false;
    const checkTime = () => {
      if (isAbandoned) throw new Error('The caller stopped waiting.');
    };
    try {
      const result = await withDeadline(
        call(checkTime).finally(() => (hasEnded = true)),
        this.timeoutMs,
      );
      this.noteAnswer();
      return result;
    } finally {
      isAbandoned = true;
      if (!hasEnded && this.answers === answersBefore) this.isHanging = true;
    }
  }

  private async checkAnswering(): Promise<void> {
    const isDue = performance.now() - this.probedAt > this.timeoutMs;
    if (this.openProbes < MAX_OPEN_PROBES || isDue) this.probing ??= this.sendProbe();
    await this.probing;
    if (this.isHanging)
      throw new Error('The store has stopped answering, so the call was not sent.');
  }

  /** A late answer counts too. */
  private async sendProbe(): Promise<void> {
    this.openProbes++;
    this.probedAt = performance.now();
    const answer = this.probe()
      .then(() => this.noteAnswer())
      .finally(() => this.openProbes--);
    await withDeadline(answer, PROBE_MS).catch(() => undefined);
    this.probing = undefined;
  }

  private noteAnswer(): void {
    this.answers++;
    this.isHanging = false;
  }
}
