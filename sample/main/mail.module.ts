import type { DynamicModule } from '@nestjs/common';
import { PasskeyEmailModule, type PasskeyEmailOptions } from 'nestjs-passkeys';
import { createTransport } from 'nodemailer';

const { SMTP_URL, MAIL, MAIL_FROM } = process.env;

export const HAS_MAIL = Boolean(SMTP_URL) || MAIL === 'log';

function sender(): PasskeyEmailOptions['send'] {
  if (!SMTP_URL) return 'log';
  const transport = createTransport(SMTP_URL, { from: MAIL_FROM || 'sample@example.com' });
  return (mail) => transport.sendMail(mail);
}

/** Without SMTP_URL or MAIL=log the sample sends no mail, and takes any username. */
export const mailModules = (): DynamicModule[] =>
  HAS_MAIL ? [PasskeyEmailModule.register({ send: sender(), page: '/', recovery: true })] : [];
