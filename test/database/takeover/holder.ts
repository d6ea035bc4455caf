import { PASSWORD } from '../../support/issuing-app.js';

/** Someone who acts on an account, and keeps all that they are given, used or not. */
export class Holder {
  sessions = [];
  links = [];
  codes = [];
  tokens = [];
  secondFactors = [];
  approvals = [];
  /** Responses to ceremonies, signed and not yet sent: `[route, body]`. */
  responses = [];

  /** `world` has the `app`, the user's `id` and `username`, the `linkRoute`, and `worked` proofs. */
  constructor(
    readonly world,
    readonly authenticator,
  ) {}

  /** A browser with these keys. Each of its requests is held for `lag` ms after the guards. */
  browser(token?, lag = 0) {
    const browser = this.world.app.visitor({ headers: { 'x-lag': String(lag) } });
    const send = browser.send.bind(browser);
    browser.send = async (...request) => {
      const response = await send(...request);
      if (response.status >= 500) this.world.faults.push(`${request[1]}: ${response.text}`);
      return response;
    };
    return Object.assign(browser, { token, authenticator: this.authenticator });
  }

  /** Counts a proof that was accepted, and keeps the session that it gave. */
  spend(proof, { status, body }) {
    if (status >= 300) return undefined;
    this.world.worked.push(proof);
    const session = body.session?.token ?? body.accessToken;
    if (session) this.sessions.push(session);
    return body;
  }

  /** Signs for a ceremony. Gives nothing if the server refuses to begin, or no key fits. */
  async sign(browser, route, begin = {}, headers?) {
    const body = await browser.answer(route, begin, {}, headers).catch(() => undefined);
    return body && { ...body, delivery: 'token' };
  }

  async ceremony(browser, route, begin?) {
    const body = await this.sign(browser, route, begin);
    return body && this.spend(body.ceremony, await browser.post(route, body));
  }

  async enroll(browser, token) {
    const body = await this.sign(browser, 'enroll', { token });
    return body && this.spend(token, await browser.post('enroll', body));
  }

  async recover(browser, code) {
    const { body } = await browser.post('recovery', { username: this.world.username, code });
    if (!body.token) return false;
    this.links.push(body.token);
    const isRecovered = Boolean(await this.enroll(browser, body.token));
    if (isRecovered) this.world.worked.push(code);
    return isRecovered;
  }

  /** The app's login, as docs/getting-started/existing-apps.md has it. */
  async givePassword() {
    const { app, id, passwordSession } = this.world;
    if (!passwordSession) return;
    if (!(await app.passkeys.hasPasskeys(id)))
      return void keep(this.sessions, await passwordSession());
    await app.passkeys.createSecondFactor(id).then(
      ({ token }) => this.secondFactors.push(token),
      (error) => error.errorCode === 'account_held' || this.world.faults.push(String(error)),
    );
  }

  act({ call, choice, lag }) {
    // Mostly the newest, which is likeliest to work.
    const pick = (list) => list.at(-1 - (choice % list.length));
    return CALLS[call](this, this.browser(pick(this.sessions), lag), pick);
  }

  /** Tries all that this holder has. `insider` is a live session, for proofs that need one. */
  async whatOpens(insider?) {
    const opened = [];
    const note = (what, works) => works && opened.push(what);
    const browser = () => this.browser(insider);
    await this.givePassword();
    for (const [route, body] of this.responses) note(route, (await browser().post(route, body)).ok);
    const refreshed = this.sessions.flatMap((token) => this.world.refresh?.(token) ?? []);
    for (const token of [...this.sessions, ...refreshed])
      note('session', await this.browser(token).isSignedIn());
    for (const token of this.links)
      note('link', (await browser().post('enroll/challenge', { token })).ok);
    for (const token of this.secondFactors)
      note('second factor', await this.ceremony(browser(), 'second-factor', { token }));
    for (const code of this.codes) note('code', await this.recover(browser(), code));
    for (const token of this.tokens) note('token', (await close(browser(), token)).ok);
    for (const approval of this.approvals) note('approval', (await pay(browser(), approval)).ok);
    for (const { id } of this.authenticator.credentials) {
      note('key', (await browser().signIn({ key: { credentialId: id } })).ok);
    }
    return opened;
  }
}

const close = (browser, token) => browser.post('/close', {}, { 'passkey-reauthentication': token });
const pay = (browser, { id, data }) => browser.post('/pay', data, { 'passkey-approval': id });
const keep = (list, ...values) => list.push(...values.filter(Boolean));

/** One call, or a short run of calls, of each flow. */
export const CALLS = {
  signIn: (me, browser) => me.ceremony(browser, 'authenticate'),
  signOut: (_, browser) => browser.delete('session'),
  refresh: async (me, browser) =>
    keep(me.sessions, (await browser.post('session/refresh')).body.session?.token),
  endSessions: ({ world }) => world.app.passkeys.endSessions(world.id),
  addKey: (me, browser) => me.ceremony(browser, 'credentials'),
  async deleteKey(_, browser, pick) {
    const { passkeys } = (await browser.get('credentials')).body;
    if (passkeys?.length) await browser.delete(`credentials/${pick(passkeys).id}`);
  },
  async signAhead(me, browser, pick) {
    const route = pick(['credentials', 'authenticate', 'reauthenticate']);
    const body = await me.sign(browser, route);
    keep(me.responses, body && [route, body]);
  },
  async sendResponse(me, browser, pick) {
    const [route, body] = pick(me.responses) ?? [];
    if (route) me.spend(body.ceremony, await browser.post(route, body));
  },
  makeLink: async (me, browser) =>
    keep(me.links, (await browser.post(me.world.linkRoute)).body.token),
  useLink: (me, browser, pick) => me.enroll(browser, pick(me.links)),
  makeCodes: async (me, browser) =>
    keep(me.codes, (await browser.post('recovery/codes')).body.codes?.[0]),
  recover: (me, browser, pick) => me.recover(browser, pick(me.codes)),
  getToken: async (me, browser) =>
    keep(me.tokens, (await me.ceremony(browser, 'reauthenticate'))?.token),
  async useToken(me, browser, pick) {
    const token = pick(me.tokens);
    if (token) me.spend(token, await close(browser, token));
  },
  async approve(me, browser, pick) {
    const { approval } = (await browser.post('/pay', { amount: pick([1, 2, 3]) })).body;
    if (approval && (await me.ceremony(browser, `approvals/${approval.id}/confirm`)))
      me.approvals.push(approval);
  },
  async useApproval(me, browser, pick) {
    const approval = pick(me.approvals);
    if (approval) me.spend(approval.id, await pay(browser, approval));
  },
  async confirmPassword(me, browser) {
    keep(
      me.tokens,
      (await browser.post('reauthenticate/password', { password: PASSWORD })).body.token,
    );
  },
  refreshInApp: (me, browser) => keep(me.sessions, me.world.refresh?.(browser.token)),
  getTokenFromApp: async (me, browser) =>
    keep(me.tokens, (await browser.post('/vouch')).body.token),
  async endOne(_, browser, pick) {
    const { sessions } = (await browser.get('sessions')).body;
    if (sessions?.length) await browser.delete(`sessions/${pick(sessions).id}`);
  },
  endOthers: (_, browser) => browser.delete('sessions'),
  givePassword: (me) => me.givePassword(),
  useSecondFactor: (me, browser, pick) =>
    me.ceremony(browser, 'second-factor', { token: pick(me.secondFactors) }),
};
