import type { PasskeyActivityEntry, PasskeyListedSession } from '../wire.types.js';
import { AccountElement } from './account.element.js';
import { about, button, h, note, type Child } from './create-element.js';
import type { MessageKey } from './locales/en.js';

const FIRST_PAGE = 5;
const NEXT_PAGE = 20;

const ACTIVITY: Record<string, MessageKey> = {
  'passkey.registered': 'activitySignedUp',
  'passkey.authenticated': 'activitySignedIn',
  'passkey.authentication_failed': 'activityRefused',
  'passkey.reauthenticated': 'activityReauthenticated',
  'passkey.signed_out': 'activitySignedOut',
  'passkey.session_ended': 'activityEndedElsewhere',
  'passkey.sessions_ended': 'activityEndedElsewhere',
  'passkey.added': 'activityAdded',
  'passkey.imported': 'activityAdded',
  'passkey.enrolled': 'activityLinkUsed',
  'passkey.renamed': 'activityRenamed',
  'passkey.deleted': 'activityDeleted',
  'passkey.enrollment_created': 'activityLinkCreated',
  'passkey.enrollments_revoked': 'activityLinksRevoked',
  'passkey.recovery_codes_created': 'activityCodesCreated',
  'passkey.recovery_codes_revoked': 'activityCodesRevoked',
  'passkey.recovery_started': 'activityCodeUsed',
  'passkey.recovered': 'activityRecovered',
  'passkey.account_reset': 'activityReset',
  'passkey.email_confirmed': 'activityEmailConfirmed',
  'passkey.approval_confirmed': 'activityApproved',
  'passkey.approval_denied': 'activityDenied',
};

interface Overview {
  sessions: PasskeyListedSession[];
  events: PasskeyActivityEntry[];
  next: string | null;
}

/** `<passkey-sessions>`: where the user is signed in, and what has happened to their account. */
export class SessionsElement extends AccountElement<Overview> {
  protected override readonly needsPasskeys = false;

  protected async load(): Promise<Overview> {
    const [sessions, activity] = await Promise.all([
      this.client.listSessions(),
      // As many as are shown, so that a return to the tab does not undo "Show more".
      this.client.listActivity({ limit: Math.max(FIRST_PAGE, this.loaded?.events.length ?? 0) }),
    ]);
    sessions.sort((a, b) => +b.current - +a.current);
    // It moves with every request, and would have the list drawn anew under the pointer.
    if (sessions[0]?.current) sessions[0].lastSeenAt = null;
    return { ...activity, sessions };
  }

  protected renderLoaded({ sessions, events, next }: Overview): Child[] {
    const endOthers = async () => {
      await this.client.endOtherSessions(this.promptOptions);
      this.changed('end-sessions', 'othersEnded');
    };
    const devices = h(
      'div',
      'stack',
      sessions.length
        ? h('ul', {}, ...sessions.map((session) => this.#renderSession(session)))
        : h('p', 'empty', this.text('noSessions')),
      // Always offered, as the app may have sessions that we cannot list.
      button('plain', this.text('endOthers'), () => this.act(endOthers)),
    );
    return [
      h('div', {}, devices, this.messageSlot),
      events.length > 0 && h('p', 'divider', this.text('activity')),
      events.length > 0 && h('ol', 'activity', ...events.map((one) => this.#renderEvent(one))),
      next && button('link', this.text('more'), () => this.act(() => this.#loadMore())),
    ];
  }

  #renderSession(session: PasskeyListedSession): HTMLElement {
    const { id, current, authenticatedAt, lastSeenAt, ip } = session;
    const device = () =>
      session.device ? this.words.device(session.device) : this.text('unknownDevice');
    const since = this.text('signedInOn', this.words.date(authenticatedAt));
    const seen = lastSeenAt && this.words.date(lastSeenAt);
    const end = async () => {
      await this.client.endSession(id, this.promptOptions);
      this.changed('end-sessions', () => this.text('sessionEnded', device()));
    };
    const signOut = button('plain', this.text('signOut'), () => this.act(end));
    return h(
      'li',
      {},
      h(
        'div',
        {},
        h('p', 'name', h('bdi', {}, device())),
        note(since, ip),
        note(seen && !since.includes(seen) && this.text('lastSeen', seen)),
        current && h('p', 'badge', this.text('thisDevice')),
      ),
      !current && h('div', 'actions', about(`${device()}, ${since}`, signOut)),
    );
  }

  #renderEvent({ type, at, passkeyName, device, ip }: PasskeyActivityEntry): HTMLElement {
    return h(
      'li',
      {},
      h(
        'p',
        {},
        this.text(ACTIVITY[type] ?? 'activityOther'),
        passkeyName && ': ',
        h('bdi', {}, passkeyName && this.words.keyName(passkeyName)),
      ),
      note(this.words.date(at), device && this.words.device(device), ip),
    );
  }

  async #loadMore(): Promise<void> {
    const shown = this.loaded!;
    const { events, next } = await this.client.listActivity({
      before: shown.next,
      limit: NEXT_PAGE,
    });
    if (shown !== this.loaded) return;
    this.loaded = { ...shown, events: [...shown.events, ...events], next };
    this.draw('.passkey-link');
  }
}
