import { Injectable } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { Database, type Transaction } from './database.js';
import { unwrapped } from './proxies.js';

/** Runs calls from app code in the app's own transaction, which only the app can commit or run again. */
@Injectable()
export class JoinedCalls {
  constructor(private readonly db: Database) {}

  /** Gives `work` the other options, and the app's transaction if `options` has one. */
  async run<Options extends object, T>(
    options: (Options & { transaction?: unknown }) | undefined,
    work: (rest: Options | undefined, tx?: Transaction) => Promise<T>,
  ): Promise<T> {
    if (!options || !('transaction' in Object(options))) return work(options);
    const { transaction, ...rest } = options;
    if (transaction === undefined) return work(rest as Options);
    const tx = this.checked(transaction);
    try {
      return await this.db.join(tx, () => work(rest as Options, tx));
    } catch (error) {
      throw error instanceof ConfigurationError ? error : this.db.errorForApp(error);
    }
  }

  private checked(given: unknown): Transaction {
    const tx = Object(given) === given && this.db.transactionIn(unwrapped(given as object));
    if (tx) return tx;
    throw new ConfigurationError(
      'transaction',
      'must be an open transaction of the data layer that holds our tables.',
    );
  }
}
