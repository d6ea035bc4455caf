import { Injectable } from '@nestjs/common';
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { useApp } from './app.js';
import { bank } from './bank.js';
import { MINUTE, travel } from './clock.js';
import { issuingApp } from './issuing-app.js';
import { mailbox, skipPause } from './mail.js';

/** An app with every flow and the mail module, which answers without the fixed second. */
export function useMailApp(mailOptions = {}, options = {}, extra = {}) {
  const post = mailbox(mailOptions);
  const flows = bank(extra);
  const imports = [...flows.imports, post.module(), PasskeyActivityModule.register()];
  const app = useApp(options, { ...flows, imports });
  beforeAll(() => skipPause(app));
  // All requests come from one client, so each test gets a window of the limits to itself.
  let offset = 0;
  beforeEach(() => travel((offset += 60 * MINUTE)));
  return { app, post };
}

/** The app's own users, passwords and tracked JWTs. `details` holds more of `describeEmail`, by id. */
export function ownAppWithMail() {
  const own = issuingApp();
  const [Member] = own.extra.entities;
  const details = new Map();
  const created = [];

  @Injectable()
  class Users extends own.options.users {
    override describeEmail({ id, email }) {
      return { address: email, confirmed: true, ...details.get(String(id)) };
    }
    override create(input, transaction) {
      created.push(input);
      return super.create(input, transaction);
    }
    override async storeConfirmedEmail({ id }, email, transaction) {
      await this.managers.of(transaction).update(Member, { id }, { email });
      details.delete(String(id));
    }
  }
  return { ...own, options: { ...own.options, users: Users }, details, created };
}
