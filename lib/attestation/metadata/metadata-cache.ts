import { AsyncResource } from 'node:async_hooks';
import { logger } from '../../model/logger.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { withDeadline } from '../../model/store-failure.js';
import { asciiOf } from '../../options/certificates.options.js';
import type { MetadataSettings } from '../../options/metadata.options.js';
import { MetadataBlob } from './metadata-blob.js';

const MAX_MEGABYTES = 32;

/** Holds the last good blob. It sets no timer: each registration looks whether a newer is due. */
export abstract class MetadataCache {
  protected blob?: MetadataBlob;
  protected readonly stopping = new AbortController();
  private updating?: Promise<void>;
  /** An update serves every request, so it must not use the schema or database of the first. */
  private readonly updateInBootContext = AsyncResource.bind(() => this.update());

  constructor(protected readonly settings: MetadataSettings) {}

  /** Never rejects: sign-in does not need the blob, so no fault of it may stop the boot. */
  abstract start(): Promise<void>;

  /** Reads the source if that is due, and reports its own faults. */
  protected abstract update(): Promise<void>;

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.updating;
  }

  async current(): Promise<MetadataBlob> {
    await this.refresh();
    if (this.blob) return this.blob;
    throw new PasskeyException('store_unavailable', {
      message: 'Authenticators cannot be checked at the moment. Try again later.',
      details: { reason: 'metadata_unavailable' },
    });
  }

  protected refresh(): Promise<void> {
    return (this.updating ??= this.updateInBootContext().finally(
      () => (this.updating = undefined),
    ));
  }

  /** Gives `read` a signal that ends it at `timeoutMs`, or when the app closes. */
  protected inTime<T>(read: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const late = new AbortController();
    const reading = read(AbortSignal.any([late.signal, this.stopping.signal]));
    return withDeadline(reading, this.settings.timeoutMs).finally(() => late.abort());
  }

  /** Throws unless the blob verifies, and is no older than the one that we hold. */
  protected adopt(jws: string, obtainedAt: number): void {
    const blob = new MetadataBlob(jws, this.settings, obtainedAt);
    if (this.blob && blob.serial < this.blob.serial) {
      throw new Error(`Its serial number went back from ${this.blob.serial} to ${blob.serial}.`);
    }
    if (blob.nextUpdate < Date.now()) {
      logger.warn('The attestation metadata is past its nextUpdate, and may lack revocations.');
    }
    this.blob = blob;
  }

  protected report(place: string, { message, cause }: Error): void {
    if (this.stopping.signal.aborted) return;
    const outcome = this.blob ? 'the last good blob serves' : 'no key can be registered';
    const problem = JSON.stringify([message, Object(cause).code].filter(Boolean).join(': '));
    logger.error(`The attestation metadata from ${place} was not used, so ${outcome}: ${problem}`);
  }
}

/** The JWS in a file or a response, however an editor saved it. */
export async function readJws(stream: AsyncIterable<Uint8Array>): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_MEGABYTES * 2 ** 20) throw new Error(`It is larger than ${MAX_MEGABYTES} MB.`);
    chunks.push(chunk);
  }
  return asciiOf(Buffer.concat(chunks)).replaceAll(' ', '');
}
