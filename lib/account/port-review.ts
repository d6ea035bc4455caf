import { Injectable } from '@nestjs/common';
import { logger } from '../model/logger.js';
import { SessionSourceRef } from './session-source.js';

/** Tells the log, once each, of the gaps in a sessions port that show only when it runs. */
@Injectable()
export class PortReview {
  /** Whether the port has returned a session with only `issuedAt`, which a refresh moves. */
  usesIssuedAt = false;
  private readonly said = new Set<string>();
  private hasStartedUntracked = false;

  constructor(private readonly sessions: SessionSourceRef) {}

  sawUntrackedStart(): void {
    this.hasStartedUntracked = true;
  }

  /** For a session that has an `issuedAt`, and so names no passkey by itself. */
  sawIssuedSession(): void {
    this.usesIssuedAt = true;
    if (!this.sessions.source.port.endAll) {
      this.say(
        'error',
        'The sessions port uses issuedAt and has no endAll(). Delete your refresh tokens there, or a refresh brings an ended session back. If you have none, leave it empty.',
      );
    }
    if (this.hasStartedUntracked) {
      this.say(
        'warn',
        'The sessions port uses issuedAt, and its start() does not call signIn.track(), so deleting a stolen passkey leaves its sessions alive. Give your tokens an id, and track it.',
      );
    }
  }

  sawSignOutWithoutId(): void {
    if (this.sessions.source.port.end) return;
    this.say(
      'warn',
      'A sign-out ended nothing: the session has no id, and the sessions port has no end(). Give your tokens an id that is new at each sign-in.',
    );
  }

  private say(level: 'warn' | 'error', message: string): void {
    if (!this.said.has(message)) logger[level](message);
    this.said.add(message);
  }
}
