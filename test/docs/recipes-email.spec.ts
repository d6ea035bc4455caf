import { withApp } from '../support/app.js';
import { mailbox, tokenOf } from '../support/mail.js';
import { useMailServer } from '../support/smtp.js';
import { outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';

const smtp = useMailServer();
const block = loadBlocks('docs/guides/email.md');

it("the mail guide's module signs a user up through a mail server", () => {
  process.env.SMTP_URL = smtp.url;
  const { mailModule } = block('mail.module.ts');
  delete process.env.SMTP_URL;
  return withApp({}, { imports: [mailModule] }, async (app) => {
    const ada = app.visitor();
    await ada.post('email/sign-up', { username: ada.username });
    const mail = await smtp.mail(ada.username);
    expect(mail.from.value).toEqual([{ name: 'Example', address: 'hello@example.com' }]);
    expect(outcome(await ada.ceremony('register', { begin: { token: tokenOf(mail) } }))).toBe(
      '201',
    );
  });
});

it("the mail guide's hooks admit only staff, at sign-up and afterwards", () => {
  const post = mailbox({ controller: block('staff-mail.controller.ts').StaffMailController });
  return withApp({}, { imports: [post.module()] }, async (app) => {
    const ada = await post.member(app);
    const address = 'eve@example.com.evil.example';
    expect((await ada.post('email/sign-up', { username: address })).status).toBe(403);
    expect((await ada.post('email/change', { address })).status).toBe(403);
  });
});
