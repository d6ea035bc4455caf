import { randomBytes } from 'node:crypto';

export const PORT = Number(process.env.PORT || 3001);
export const ORIGIN = `http://localhost:${PORT}`;

// The sample forgets its users when it stops, so its secrets go too. A real app configures them.
export const JWT_SECRET = randomBytes(32).toString('base64url');
export const PASSKEY_SECRET = randomBytes(32).toString('base64url');
