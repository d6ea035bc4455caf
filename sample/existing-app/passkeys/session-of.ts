import type { Claims } from '../auth/tokens.service.js';

export function sessionOf({ id, sessionId, iat }: Claims) {
  return { userId: id, id: sessionId, issuedAt: new Date(iat * 1000) };
}
