import { domainToASCII, domainToUnicode } from 'node:url';
import { isEmail } from './packages.cjs';

// With these, a mailer or a relay reads one text as a list, a display name, a route through another
// host or an encoded word, and delivers to another mailbox than the one that we record.
const REINTERPRETED = /[\s\p{C}"(),:;<>[\\\]%!]|=\?/u;

/** Whether the text names exactly one mailbox, and the same one for every mailer. */
export function isAddress(text: unknown): text is string {
  if (typeof text !== 'string' || text.length > 254 || REINTERPRETED.test(text)) return false;
  if (!isEmail(text)) return false;
  // Mailers differ in how they map look-alikes, such as a full-width letter.
  const domain = domainOf(text).toLowerCase();
  const ascii = domainToASCII(domain);
  return domain === ascii || domain === domainToUnicode(ascii);
}

/** The same for all spellings that reach one mailbox anywhere. It ignores only the case of A to Z. */
export function mailboxOf(address: string): string {
  const local = address.slice(0, address.indexOf('@'));
  return `${local.replace(/[A-Z]/g, (letter) => letter.toLowerCase())}@${domainToASCII(domainOf(address))}`;
}

const domainOf = (address: string) => address.slice(address.indexOf('@') + 1);
