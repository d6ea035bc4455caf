import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession, PasskeySessionsToEnd } from '../model/session.types.js';
import { failClosed } from '../model/store-failure.js';
import type { NextBatch } from '../storage/batches.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import type { TrackedSession } from '../storage/tracked-session.store.js';
import type { AccountState } from './nouns.js';
import type { OwnedRecord } from './session-record.js';

export const SESSIONS_PORT = Symbol('the sessions port');

/** The part of the sessions port that hears of endings. */
export interface EndingPort {
  end?(http: PasskeyHttp): Promise<void>;
  endAll?(which: PasskeySessionsToEnd): Promise<void>;
  endOne?(which: Owner & { id: string }): Promise<void>;
}

/** Finds the request's session, even if that has ended. */
export type RecordReader = () => Promise<OwnedRecord | undefined>;

/** A session that goes on. */
export interface ListedSession {
  trackedKey: string;
  row: Pick<TrackedSession, 'id' | 'method' | 'passkeyId' | 'authenticatedAt' | 'device' | 'ip'>;
  lastSeenAt: Date | null;
}

/** A session that has not expired. */
export interface RevocableSession {
  hasEnded: boolean;
  /** It has ended, and the app has yet to hear of that. */
  awaitsNotice?: boolean;
  revoke(tx: Transaction): Promise<void>;
  notifyApp?(): Promise<void>;
}

/** What both kinds of session have in common. BuiltInSource and AppSource hold all that differs. */
export abstract class SessionSource {
  abstract readonly port: EndingPort;
  /** Whether each session is sure to name the key that started it, and so to end with that key. */
  abstract readonly alwaysNamesKey: boolean;
  /** Whether a session could go on if `endAll` were never called, so that the call must be retried. */
  abstract readonly needsEndAll: boolean;
  /** As `needsEndAll`, for the sessions of a deleted key, of which `endOne` hears too. */
  abstract readonly needsNoticeOfKeys: boolean;
  /** Whether a cookie may be what signs this request in. */
  abstract usesCookie(request: PasskeyRequest): Promise<boolean>;
  /** Those of the newest batch, newest first, and then `current` if it is older. */
  abstract list(owner: Owner, current?: PasskeySession): Promise<ListedSession[]>;
  /** `id` is as the list shows it. */
  abstract findToRevoke(owner: Owner, id: string): Promise<RevocableSession | undefined>;
  /** For a sign-out by the app's own route. `id` is that of the session's record. */
  abstract signedOut(owner: Owner, id: string, actor?: string): Promise<void>;

  /** Returns once a new session would not look older than the cut-off. True if it had to wait. */
  waitPastCutOff?(state: AccountState): Promise<boolean>;

  async signOut(http: PasskeyHttp, _read: RecordReader): Promise<void> {
    await failClosed(() => this.port.end?.(http));
  }

  async notifyAllEnded({ tenant, userId }: Owner, except?: PasskeySession) {
    await failClosed(() => this.port.endAll?.({ tenant, userId, ...(except && { except }) }));
  }

  /** If the app has yet to hear of sessions beyond one batch, resolves to a way to tell it. */
  async notifyKeysDeleted(
    { tenant, userId }: Owner,
    keyIds: string[],
    except?: PasskeySession,
  ): Promise<NextBatch | void> {
    for (const passkeyId of keyIds)
      await failClosed(() => this.port.endAll?.({ tenant, userId, passkeyId, except }));
  }
}

/** Looks the source up late, so that its port may depend on a service that depends on ours. */
@Injectable()
export class SessionSourceRef {
  private resolved?: SessionSource;

  constructor(private readonly moduleRef: ModuleRef) {}

  get source(): SessionSource {
    return (this.resolved ??= this.moduleRef.get(SessionSource, { strict: false }));
  }
}
