import { Injectable } from '@nestjs/common';
import { logger } from '../model/logger.js';
import { SessionSourceRef } from './session-source.js';

/** Tells the log, once each, of the gaps in a sessions port that show only when it runs. */
@Injectable()
export class PortReview {
  private readonly said = new Set<string>();
  private hasStartedUntracked = false;

  constructor(private readonly sessions: SessionSourceRef) {}

  sawUntrackedStart(): void {
    this.hasStartedUntracked = true;
  }

  /** For a session that has an `issuedAt`, and so names no passkey by itself. */
  sawIssuedSession(): void {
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

  sawUntrackedSignOut(): void {
    if (this.sessions.source.port.end) return;
    this.say(
      'warn',
      'A sign-out ended nothing: the session is not tracked, and the sessions port has no end().',
    );
  }

  private say(level: 'warn' | 'error', message: string): void {
    if (!this.said.has(message)) logger[level](message);
    this.said.add(message);
  }
}
