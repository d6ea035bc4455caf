import assert from 'node:assert';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { simpleParser } from 'mailparser';
import { createTransport } from 'nodemailer';
import { SMTPServer } from 'smtp-server';
import { eventually } from '../browser/support/eventually.js';

/** A real mail server on loopback. Set `behaviour` to 'refuses', 'hangs' or 'slow'. */
class MailServer {
  behaviour = 'accepts';
  url: string;
  /** Parsed mails, each with the `recipients` of its envelope and the `link` in its text. */
  readonly received = [];
  private server: SMTPServer;

  async start() {
    this.server = new SMTPServer({
      authOptional: true,
      disabledCommands: ['STARTTLS'],
      disableReverseLookup: true,
      closeTimeout: 100,
      onData: (stream, session, done) => void this.receive(stream, session, done),
    });
    this.server.on('error', () => undefined);
    const listening = this.server.listen(0, '127.0.0.1');
    await once(listening, 'listening');
    this.url = `smtp://127.0.0.1:${listening.address().port}`;
  }

  stop() {
    return new Promise((resolve) => this.server.close(resolve));
  }

  send = (mail) => createTransport(this.url, { from: 'app@example.com' }).sendMail(mail);

  to(address) {
    return this.received.filter(({ recipients }) => recipients.includes(address));
  }

  /** Waits for the `count`th mail to an address. */
  async mail(address, count = 1) {
    await eventually(async () =>
      assert(this.to(address)[count - 1], `No mail ${count} to ${address}`),
    );
    return this.to(address)[count - 1];
  }

  private async receive(stream, { envelope }, done) {
    const { behaviour } = this;
    const mail = await simpleParser(stream);
    const link = /^http\S+/m.exec(mail.text)?.[0];
    if (behaviour === 'hangs') return;
    // Some filters quote what they refuse.
    if (behaviour === 'refuses') return done(new Error(`Spam: ${link ?? mail.subject}`));
    if (behaviour === 'slow') await sleep(2500);
    this.received.push({
      ...mail,
      link,
      recipients: envelope.rcptTo.map(({ address }) => address),
    });
    done();
  }
}

export function useMailServer() {
  const server = new MailServer();
  beforeAll(() => server.start());
  afterEach(() => void (server.behaviour = 'accepts'));
  afterAll(() => server.stop());
  return server;
}
