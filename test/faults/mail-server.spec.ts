import { eventually } from '../browser/support/eventually.js';
import { startApp, useApp } from '../support/app.js';
import { mailbox, settled, tokenOf } from '../support/mail.js';
import { useMailServer } from '../support/smtp.js';
import { newUsername, outcome, tally, times } from '../support/visitor.js';

const smtp = useMailServer();
const imports = () => [mailbox({ send: smtp.send }).module()];
const app = useApp({}, { imports: imports() });

async function member() {
  const ada = app.visitor();
  await ada.post('email/sign-up', { username: ada.username });
  const token = tokenOf(await smtp.mail(ada.username));
  expect(outcome(await ada.ceremony('register', { begin: { token } }))).toBe('201');
  return ada;
}

/** A request of each route that mails, and one that causes a notice. */
const everyMail = (ada) =>
  tally([
    app.visitor().post('email/sign-up', { username: newUsername() }),
    app.visitor().post('email/recover', { username: ada.username }),
    ada.post('email/change', { address: newUsername() }),
    Object.assign(ada, { authenticator: app.visitor().authenticator }).addPasskey(),
  ]);

it('a mail reaches one recipient, whole, in any script', async () => {
  const username = 'zoë@bücher.example';
  await app.visitor().post('email/sign-up', { username }, { 'accept-language': 'ar' });
  const mail = await smtp.mail(username);
  expect(mail).toMatchObject({ recipients: [username], subject: 'example.com: أكمل التسجيل' });
  expect(mail.html).toContain(`href="${mail.link}"`);
  expect(outcome(await app.visitor().post('register/challenge', { token: tokenOf(mail) }))).toBe(
    '200',
  );
});

it('a server that refuses fails no request, and the log has the reason without the link', async () => {
  const ada = await member();
  smtp.behaviour = 'refuses';
  expect(await everyMail(ada)).toEqual({ 201: 1, 202: 3 });
  await settled(app);
  const logs = app.logs.splice(0);
  expect(logs).toEqual(times(4, () => expect.stringMatching(/A mail \(.+\) was not sent: .*Spam/)));
  expect(logs.join()).not.toMatch(/=[\w-]{8}/);
});

it('a slow server holds no answer up, and its links work', async () => {
  const ada = await member();
  smtp.behaviour = 'slow';
  await app.visitor().post('email/recover', { username: ada.username });
  expect(smtp.to(ada.username)).toHaveLength(1);
  expect(outcome(await app.visitor().enroll(tokenOf(await smtp.mail(ada.username, 2))))).toBe(
    '201',
  );
  await settled(app);
});

it('a server that hangs holds up no request and no lock, and mail goes again once it is back', async () => {
  const ada = await member();
  smtp.behaviour = 'hangs';
  expect(await everyMail(ada)).toEqual({ 201: 1, 202: 3 });
  expect(outcome(await ada.signIn())).toBe('200');
  await smtp.stop();
  await eventually(async () => expect(app.logs).toHaveLength(4));
  app.logs.length = 0;

  await app.visitor().post('email/recover', { username: ada.username });
  await settled(app);
  expect(app.logs.splice(0)).toEqual([expect.stringContaining('ECONNREFUSED')]);
  await smtp.start();
  smtp.behaviour = 'accepts';
  await member();
});

// Last, since Nest's logger is global, and the second app takes it over.
it('an app that closes first sends the mail that is under way', async () => {
  const [closing, username] = [await startApp({}, { imports: imports() }), newUsername()];
  smtp.behaviour = 'slow';
  await closing.visitor().post('email/sign-up', { username });
  await closing.close();
  expect(smtp.to(username)).toHaveLength(1);
});
