import { PasskeyActivityModule, PasskeyApprovals, PasskeyService } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { mailbox, skipPause } from '../../support/mail.js';
import { newUsername, Visitor } from '../../support/visitor.js';
import type { Device } from './device.js';
import { tag } from './page-steps.js';
import { useTestSite } from './test-site.js';

export const AUTH = tag('auth', 'sign-up recovery email="recovery" no-autofill');

/** A site with every module, so that it serves every element. `email` is laid over the mail module's options. */
export function useFullSite(email = {}, options = {}) {
  const post = mailbox({ signUp: false, ...email });
  const site = useTestSite(
    { usages: ['passkey', 'second-factor'], rateLimit: false, ...options },
    undefined,
    { imports: [post.module(), PasskeyActivityModule.register()] },
  );
  beforeAll(() => skipPause({ nest: site.app }));
  const passkeys = () => site.app.get(PasskeyService);
  const visitor = () => new Visitor(site.apiUrl, { origin: site.url });

  return {
    site,
    post,
    passkeys,
    visitor,
    /** Signs a new user up in `device`, which then shows `html`. Gives the answer. */
    async open(device: Device, html: string) {
      await site.visit(device);
      const answer = await device.run(`passkeys.signUp({ username: '${newUsername()}' })`);
      await site.visit(device, html);
      return answer;
    },
    /** The same user with a key and a session of their own, and no browser. */
    async otherDevice(user, settings = {}) {
      const other = new Visitor(site.apiUrl, { origin: site.url, ...settings });
      await other.enroll((await passkeys().createEnrollment(user.id)).token);
      return other;
    },
    /** Gives the token of a link for a user who has no key yet. */
    async invite(username = newUsername()) {
      const { id } = await passkeys().createUser({ username });
      return { username, token: (await passkeys().createEnrollment(id)).token };
    },
    ask: (user, title: string) => site.app.get(PasskeyApprovals).request(user.id, { title }),
    /** Leaves the user with second-factor keys only, so that `<passkey-prompt>` invites them. */
    demoteKeys: (user) =>
      site.app
        .get(DataSource)
        .query(`UPDATE passkey_credential SET usage = 'second-factor' WHERE "userId" = ?`, [
          user.id,
        ]),
  };
}
