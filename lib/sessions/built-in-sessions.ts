import { Injectable } from '@nestjs/common';
import { oncePerRequest } from '../host/calls/request-lifetime.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyDelivery, PasskeySignedIn } from '../model/answer.types.js';
import { HOUR } from '../model/durations.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeySessionRecord, PasskeySessionsToEnd } from '../model/session.types.js';
import { Settings } from '../options/settings.js';
import type { StateRows } from '../storage/account-state.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import { Backlog } from '../storage/backlog.js';
import { keyOf, newRowId, ownedBy } from '../storage/keys.js';
import { SessionStore, type StoredSession } from '../storage/session.store.js';
import { VisitorQueue } from '../storage/visitor-queue.js';
import { SessionCarrier } from './session-carrier.js';
import { hasOurTag, newSessionToken } from './session-token.js';
import { PasskeySessions, type PasskeySignIn } from './sessions.port.js';

type Delivered = Pick<PasskeySignedIn, 'session'>;

/** The key covers the tenant, so a token finds no session at another. */
const sessionKeyOf = (tenant: string, token: string) => keyOf('session', tenant, token);

/** Where one query has read both a session and its account, so that a guard needs no second. */
export const stateRowsReadWith = new WeakMap<object, StateRows>();

/** Opaque, revocable tokens, for an app that has no sessions of its own. */
@Injectable()
export class BuiltInSessions extends PasskeySessions {
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly store: SessionStore,
    private readonly activity: ActivityStore,
    private readonly backlog: Backlog,
    private readonly visitors: VisitorQueue,
  ) {
    super();
  }

  async start(signIn: PasskeySignIn, http: PasskeyHttp): Promise<Delivered> {
    const { tenant, passkey, method, userVerified, delivery } = signIn;
    const { carrier } = await this.carried(http.request);
    // The browser is about to lose this cookie, and with it any way to end that session.
    const replaced = delivery === 'cookie' && carrier.readCookie(http.request);
    if (replaced) await this.store.remove(sessionKeyOf(tenant, replaced));

    const token = newSessionToken(this.settings.secrets());
    const authenticatedAt = Date.now();
    const finalExpiresAt = authenticatedAt + this.settings.session.maxTtlMs;
    const session: StoredSession = {
      tokenKey: sessionKeyOf(tenant, token),
      id: newRowId(),
      ...ownedBy(signIn),
      passkeyId: passkey.id,
      method,
      userVerified,
      authenticatedAt,
      expiresAt: this.idleExpiry(finalExpiresAt),
      finalExpiresAt,
      lastSeenAt: this.activity.isOn ? authenticatedAt : null,
      ...this.activity.whereaboutsOf(http.request),
    };
    await this.store.add(session);
    return this.deliver(session, token, delivery, http);
  }

  async read(request: PasskeyRequest): Promise<PasskeySessionRecord | null> {
    const found = await this.find(request);
    if (!found) return null;
    const { id, userId, tenant, passkeyId, method, userVerified, authenticatedAt } = found.session;
    const times = {
      authenticatedAt: new Date(authenticatedAt),
      expiresAt: new Date(await this.touch(found.session)),
    };
    const record = { id, userId, tenant, passkeyId, method, userVerified, ...times };
    if (found.stateRows) stateRowsReadWith.set(record, found.stateRows);
    return record;
  }

  override async refresh(http: PasskeyHttp): Promise<Delivered> {
    const found = await this.find(http.request);
    if (!found) throw new PasskeyException('session_required');
    const { session, delivery } = found;
    const token = newSessionToken(this.settings.secrets());
    const tokenKey = sessionKeyOf(session.tenant, token);
    const next = { ...this.usedNow(session), tokenKey };
    if (!(await this.store.replace(session.tokenKey, next)))
      throw new PasskeyException('session_required');
    return this.deliver(next, token, delivery, http);
  }

  override async end({ request, response }: PasskeyHttp): Promise<void> {
    const { carrier, token, tenant, delivery } = await this.carried(request);
    // Read first, so that a made-up token causes no write.
    const session = (await this.lookUp(token, tenant))?.session;
    if (session) {
      await this.store.remove(session.tokenKey);
      await this.activity.record('passkey.signed_out', session, { request });
    }
    if (delivery === 'cookie') carrier.clearCookie(response);
  }

  /** The account's state has ended them already, so the removal of older rows can wait. */
  override async endAll({
    tenant,
    userId,
    passkeyId,
    except,
  }: PasskeySessionsToEnd): Promise<void> {
    const rest = await this.store.removeAll({ tenant, userId, passkeyId, exceptId: except?.id });
    if (rest) this.backlog.add(keyOf('sessions', tenant, userId, passkeyId ?? ''), rest);
  }

  /** A row with no `lastSeenAt` is dated by its idle expiry, which moves with use. */
  lastSeenOf({ lastSeenAt, authenticatedAt, expiresAt }: StoredSession): number {
    const postponedAt = Math.min(expiresAt - this.settings.session.idleTtlMs, Date.now());
    return lastSeenAt ?? Math.max(authenticatedAt, postponedAt);
  }

  async usesCookie(request: PasskeyRequest): Promise<boolean> {
    return (await this.carried(request)).delivery === 'cookie';
  }

  private async carried(request: PasskeyRequest) {
    const relyingParty = await this.relyingParties.of(request);
    const carrier = new SessionCarrier(this.settings.session.cookie, relyingParty);
    const { token, delivery } = carrier.read(request) ?? {};
    const { tenant } = relyingParty;
    return { carrier, delivery, tenant, token };
  }

  private readonly find = oncePerRequest(async (request) => {
    const { token, tenant, delivery = 'cookie' } = await this.carried(request);
    const found = await this.lookUp(token, tenant);
    if (found && found.session.expiresAt <= Date.now())
      throw new PasskeyException('session_expired');
    return found && { ...found, delivery };
  });

  private lookUp(token: string | undefined, tenant: string) {
    if (!token) return undefined;
    const find = () => this.store.find(sessionKeyOf(tenant, token), tenant);
    const goesFirst = this.settings.redis || hasOurTag(token, this.settings.secrets());
    return goesFirst ? find() : this.visitors.run(find);
  }

  /** Use postpones the idle expiry, in steps, so that nearly every request is a single read. */
  private async touch(session: StoredSession): Promise<number> {
    const next = this.usedNow(session);
    const step = Math.min(this.settings.session.idleTtlMs / 10, HOUR);
    const unseenMs = (next.lastSeenAt ?? 0) - this.lastSeenOf(session);
    if (Math.max(next.expiresAt - session.expiresAt, unseenMs) < step) return session.expiresAt;
    await this.store.replace(session.tokenKey, next);
    return next.expiresAt;
  }

  private usedNow(session: StoredSession): StoredSession {
    const lastSeenAt = this.activity.isOn ? Date.now() : null;
    return { ...session, lastSeenAt, expiresAt: this.idleExpiry(session.finalExpiresAt) };
  }

  private idleExpiry(finalExpiresAt: number): number {
    return Math.min(Date.now() + this.settings.session.idleTtlMs, finalExpiresAt);
  }

  private async deliver(
    session: StoredSession,
    token: string,
    delivery: PasskeyDelivery,
    { request, response }: PasskeyHttp,
  ): Promise<Delivered> {
    const expiresAt = new Date(session.expiresAt);
    if (delivery === 'token') return { session: { expiresAt, token } };
    (await this.carried(request)).carrier.setCookie(response, token, session.finalExpiresAt);
    return { session: { expiresAt } };
  }
}
