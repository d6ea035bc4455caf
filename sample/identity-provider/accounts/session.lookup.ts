import { Injectable } from '@nestjs/common';
import { PasskeyException, PasskeySessionService, type PasskeyRequest } from 'nestjs-passkeys';

/** For pages that serve visitors and signed-in users alike, where a guard would answer 401. */
@Injectable()
export class SessionLookup {
  constructor(private readonly sessions: PasskeySessionService) {}

  async find(request: PasskeyRequest) {
    try {
      return await this.sessions.current(request);
    } catch (error) {
      if (error instanceof PasskeyException && error.getStatus() < 500) return undefined;
      throw error;
    }
  }
}
