import { Logger } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { MINUTE } from '../model/durations.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { withDeadline } from '../model/store-failure.js';
import { asciiOf } from '../options/certificates.options.js';
import type { MetadataSettings } from '../options/metadata.options.js';
import { MetadataBlob } from './metadata-blob.js';
import { readSource } from './metadata-source.js';

const RETRY_MS = MINUTE;

const logger = new Logger('Passkeys');

/** Keeps the last good blob. It sets no timer: the first registration after it is due reads anew. */
export class MetadataCache {
  private blob?: MetadataBlob;
  private dueAt = 0;
  private refreshing?: Promise<void>;
  private reading?: AbortController;

  constructor(private readonly settings: MetadataSettings) {}

  /** A bad file stops the boot. A server that is down must not, as sign-in does not need it. */
  async start(): Promise<void> {
    if ('url' in this.settings.source) return void this.refresh();
    await this.load().catch((error: Error) => {
      throw new ConfigurationError('attestation.metadata.file', `cannot be used. ${error.message}`);
    });
  }

  async stop(): Promise<void> {
    this.reading?.abort();
    await this.refreshing;
  }

  async current(): Promise<MetadataBlob> {
    if (Date.now() >= this.dueAt) await this.refresh();
    if (this.blob) return this.blob;
    throw new PasskeyException('store_unavailable', {
      message: 'Authenticators cannot be checked at the moment. Try again shortly.',
      details: { reason: 'metadata_unavailable' },
    });
  }

  private refresh(): Promise<void> {
    return (this.refreshing ??= this.load()
      .catch((error: Error) => this.retryLater(error))
      .finally(() => (this.refreshing = undefined)));
  }

  private async load(): Promise<void> {
    const { source, timeoutMs, refreshMs } = this.settings;
    const reading = (this.reading = new AbortController());
    const file = await withDeadline(readSource(source, reading.signal), timeoutMs).finally(() =>
      reading.abort(),
    );
    const blob = new MetadataBlob(asciiOf(file).replaceAll(' ', ''), this.settings);
    if (this.blob && blob.serial < this.blob.serial) {
      throw new Error(`Its serial number went back from ${this.blob.serial} to ${blob.serial}.`);
    }
    if (blob.nextUpdate < Date.now()) {
      logger.warn('The attestation metadata is past its nextUpdate, and may lack revocations.');
    }
    this.blob = blob;
    this.dueAt = Date.now() + refreshMs;
  }

  private retryLater({ name, message, cause }: Error): void {
    if (name === 'AbortError') return;
    this.dueAt = Date.now() + Math.min(RETRY_MS, this.settings.refreshMs);
    const outcome = this.blob ? 'the last good blob serves' : 'no key can be registered';
    const problem = [message, Object(cause).code].filter(Boolean).join(': ');
    logger.error(
      `The attestation metadata was not read, so ${outcome}: ${JSON.stringify(problem)}`,
    );
  }
}
