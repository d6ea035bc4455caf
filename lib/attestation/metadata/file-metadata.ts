import { createReadStream } from 'node:fs';
import { MINUTE } from '../../model/durations.js';
import type { MetadataSettings } from '../../options/metadata.options.js';
import { MetadataCache, readJws } from './metadata-cache.js';

/** A blob that the app downloads itself. */
export class FileMetadata extends MetadataCache {
  private dueAt = 0;

  constructor(
    private readonly file: string,
    settings: MetadataSettings,
  ) {
    super(settings);
  }

  start(): Promise<void> {
    return this.refresh();
  }

  protected async update(): Promise<void> {
    const { file, settings } = this;
    if (Date.now() < this.dueAt) return;
    try {
      const jws = await this.inTime((signal) => readJws(createReadStream(file, { signal })));
      this.adopt(jws, Date.now());
      this.dueAt = Date.now() + settings.refreshMs;
    } catch (error) {
      this.report(`\`attestation.metadata.file\` (${file})`, error as Error);
      this.dueAt = Date.now() + Math.min(MINUTE, settings.refreshMs);
    }
  }
}
