export const PORT = Number(process.env.PORT || 3000);

/** Where browsers reach us. Every URL that we hand out is built on it, never on the Host header. */
export const ORIGIN = new URL(process.env.ORIGIN || `http://localhost:${PORT}`).origin;

export const IS_LOCAL = new URL(ORIGIN).hostname === 'localhost';

export const HOST = process.env.HOST || 'localhost';

/** How many proxies stand in front of us, so that the rate limit sees each client's own address. */
export const PROXY_HOPS = Number(process.env.PROXY_HOPS || 0);

export const DATA_DIR = process.env.DATA_DIR || '.data/identity-provider';
