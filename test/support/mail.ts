import { PasskeyEmailModule } from 'nestjs-passkeys';
import { Outbox } from '../../lib/flows/email/outbox.js';
import { outcome } from './visitor.js';

export const tokenOf = (mail) => /#[\w-]+=([\w-]+)$/.exec(mail.link)[1];

const outboxOf = (app) => app.nest.get(Outbox);

/** Resolves once the app has no mail under way. */
export const settled = (app) => Promise.all(outboxOf(app).running);

/** Has each answer come as soon as its mail has gone, and not after a second. */
export function skipPause(app) {
  const outbox = outboxOf(app);
  outbox.startAndPause = async (work) => {
    outbox.start(work);
    await settled(app);
  };
}

/** Keeps the mail that an app hands to `send`. `more` is laid over the module's options. */
export function mailbox(more = {}) {
  const mails = [];
  const options = {
    send: (mail) => void mails.push(mail),
    page: '/sign-in',
    recovery: true,
    ...more,
  };
  const to = (address) => mails.filter((mail) => mail.to === address);

  /** Makes the request, and gives the token of the link that it mailed to `address`, if any. */
  async function ask(visitor, route, body, address) {
    const before = to(address).length;
    expect(outcome(await visitor.post(`email/${route}`, body))).toBe('202');
    const mail = to(address)
      .slice(before)
      .findLast(({ link }) => link);
    return mail && tokenOf(mail);
  }

  const post = {
    mails,
    options,
    to,
    kindsTo: (address) => to(address).map(({ kind }) => kind),
    module: () => PasskeyEmailModule.register(options),
    signUpToken: (visitor, username = visitor.username) =>
      ask(visitor, 'sign-up', { username }, username),
    recoveryToken: (visitor, username = visitor.user.username) =>
      ask(visitor, 'recover', { username }, username),
    confirmToken: (visitor, address) => ask(visitor, 'change', { address }, address),
    async confirm(visitor, address) {
      const token = await post.confirmToken(visitor, address);
      const response = await visitor.post('email/confirm', { token });
      expect(outcome(response)).toBe('200');
      visitor.user = response.body.user;
    },
    /** A visitor who has signed up through the mail. */
    async member(app, settings?) {
      const visitor = app.visitor(settings);
      const token = await post.signUpToken(visitor);
      expect(outcome(await visitor.ceremony('register', { begin: { token } }))).toBe('201');
      return visitor;
    },
  };
  return post;
}
