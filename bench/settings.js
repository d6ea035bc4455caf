export const POSTGRES_URL =
  process.env.POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';
export const MONGODB_URL = process.env.MONGODB_URL ?? 'mongodb://127.0.0.1:27017/test';
export const ORIGIN = 'https://example.com';
export const SECRET = 'k3Vq8mZt1xLr6YbN0wHs5JdC9fGp2TaE7uXo4iRn';
export const CLIENTS = 16;
/** Connections stay open while the other servers have their turn. */
export const POOL = { max: 10, idleTimeoutMillis: 0 };
/** With --quick, every part runs for a moment, to show that it works. Its times mean nothing. */
export const IS_QUICK = process.argv.includes('--quick');
/** In operations and not seconds, so that a slower server is no less warm. */
export const WARM_UP = IS_QUICK ? { signIn: 10, guarded: 10 } : { signIn: 3000, guarded: 6000 };
export const ROUNDS = IS_QUICK ? 1 : 9;
export const ROUND_MS = IS_QUICK ? 50 : 1500;
