export const POSTGRES_URL =
  process.env.POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';
export const ORIGIN = 'https://example.com';
export const SECRET = 'k3Vq8mZt1xLr6YbN0wHs5JdC9fGp2TaE7uXo4iRn';
export const CLIENTS = 16;
export const POOL_SIZE = 10;
/** In operations and not seconds, so that a slower server is no less warm. */
export const WARM_UP = { signIn: 4000, guarded: 6000 };
export const ROUNDS = 15;
export const ROUND_MS = 3000;
