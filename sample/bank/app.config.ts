import { randomBytes } from 'node:crypto';
import { generateVAPIDKeys } from 'web-push';

export const PORT = Number(process.env.PORT || 3002);
export const ORIGIN = process.env.ORIGIN || `http://localhost:${PORT}`;
export const APPROVAL_TTL_MS = Number(process.env.APPROVAL_TTL_MS || 2 * 60_000);

/** The origin of one more push service to trust, such as a stand-in for tests. */
export const EXTRA_PUSH_ORIGIN = process.env.EXTRA_PUSH_ORIGIN;

// New at each start, like the database. A real app configures them: new VAPID keys end every subscription.
export const PASSKEY_SECRET = randomBytes(32).toString('base64url');
export const VAPID = { subject: 'mailto:operator@example.com', ...generateVAPIDKeys() };
