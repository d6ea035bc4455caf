import { SECOND } from '../../model/durations.js';
import { isUnder } from '../../options/domains.js';
import type { Validators } from '../../storage/metadata.store.js';
import { readJws } from './metadata-cache.js';

/** An answer with no blob. */
export class DownloadError extends Error {
  /** Set if the server told us to wait: for how long, or 0 if it did not say. */
  readonly waitMs: number | undefined;

  constructor({ status, headers }: Response) {
    super(`The server answered ${status}.`);
    const after = headers.get('retry-after') ?? '';
    const waitMs = /^\d+$/.test(after) ? Number(after) * SECOND : Date.parse(after) - Date.now();
    if (waitMs > 0) this.waitMs = waitMs;
    else if (status === 429) this.waitMs = 0;
  }
}

/** The only request that attestation ever makes. `undefined` if the blob that we hold is current. */
export async function download(
  url: string,
  held: (Validators & { serial: number }) | undefined,
  signal: AbortSignal,
): Promise<{ blob: string; validators: Validators } | undefined> {
  const headers = {
    ...(held?.etag && { 'if-none-match': held.etag }),
    ...(held?.lastModified && { 'if-modified-since': held.lastModified }),
  };
  const response = await fetch(held ? withSerial(url, held.serial) : url, { headers, signal });
  if (response.ok && response.body) {
    const etag = response.headers.get('etag') ?? undefined;
    const lastModified = response.headers.get('last-modified') ?? undefined;
    return { blob: await readJws(response.body), validators: { etag, lastModified } };
  }
  await response.body?.cancel();
  if (response.status === 304 && held) return undefined;
  throw new DownloadError(response);
}

/**
 * Adds the serial number that makes a request to the FIDO Alliance conditional. Any other URL stays
 * as it is, since a mirror's may be signed.
 */
export function withSerial(href: string, serial: number): string {
  const url = new URL(href);
  if (isUnder(url.hostname, 'fidoalliance.org'))
    url.searchParams.set('localCopySerial', `${serial}`);
  return url.href;
}
