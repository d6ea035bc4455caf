import { createReadStream } from 'node:fs';
import type { MetadataSettings } from '../options/metadata.options.js';

const MAX_MEGABYTES = 32;

/** Reads the blob's bytes. This is the only request that attestation ever makes. */
export async function readSource(
  source: MetadataSettings['source'],
  signal: AbortSignal,
): Promise<Buffer> {
  const stream: AsyncIterable<Uint8Array> =
    'file' in source
      ? createReadStream(source.file, { signal })
      : await download(source.url, signal);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_MEGABYTES * 2 ** 20) throw new Error(`It is larger than ${MAX_MEGABYTES} MB.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function download(url: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
  const { ok, status, body } = await fetch(url, { signal });
  if (ok && body) return body;
  await body?.cancel();
  throw new Error(`The server answered ${status}.`);
}
