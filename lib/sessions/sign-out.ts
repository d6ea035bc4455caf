import { Injectable } from '@nestjs/common';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { failClosed } from '../model/store-failure.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { PortReview } from './port-review.js';
import { SessionJudge } from './session-judge.js';
import { SessionReader } from './session-reader.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import { TrackedSessions } from './tracked-sessions.js';

/**
 * Ends the session of a request: its tracked row if it has one, and then through `end` of the port.
 */
@Injectable()
export class SignOut {
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly reader: SessionReader,
    private readonly judge: SessionJudge,
    private readonly tracked: TrackedSessions,
    private readonly sessions: SessionsPortRef,
    private readonly review: PortReview,
  ) {}

  async run(http: PasskeyHttp): Promise<void> {
    await this.reader.refuseForeignPage(http.request);
    const { port } = this.sessions;
    // Read first, since `end` may destroy what `read` looks at.
    const found = port instanceof BuiltInSessions ? undefined : await this.find(http.request);
    try {
      if (!found) return;
      const { owner, record } = found;
      const isTracked =
        record.id !== undefined && (await this.judge.judge(owner, record)).standing.tracked;
      if (isTracked) await this.tracked.signOut(owner, record.id!, http.request);
      else this.review.sawUntrackedSignOut();
    } finally {
      await failClosed(() => port.end?.(http));
    }
  }

  private async find(request: PasskeyRequest) {
    const { tenant } = await this.relyingParties.of(request);
    return this.reader.recordOf(request, tenant).catch((error) => {
      // A port with `end` signs out by itself, whatever its `read` makes of the request.
      if (this.sessions.port.end || error.getStatus() < 500) return undefined;
      throw error;
    });
  }
}
