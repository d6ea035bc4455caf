import type { Provider } from '@nestjs/common';

/** What `mongoDatabase` returns. Pass it as `database`. */
export class PasskeyMongoDatabase {
  readonly kind = 'mongodb';

  /** @internal The stores come with it, so that other apps do not load them. */
  constructor(/** @internal */ readonly providers: Provider[]) {}
}
