import { hash } from 'node:crypto';

export interface PgResult {
  rows: object[];
  rowCount: number | null;
}

export interface PgQueryable {
  query(query: { text: string; values: unknown[]; name?: string }): Promise<PgResult>;
}

/**
 * The name is missing or taken, as behind PgBouncer in transaction mode; or a migration has changed
 * the type of a result. In each case the statement has not run.
 */
const CANNOT_STAY_PREPARED = ['26000', '42P05', '0A000'];

/**
 * Has Postgres plan each statement once for a connection, and not on every call. Not for use inside
 * a transaction, which the first refusal would abort.
 */
export class PreparedStatements {
  private readonly names = new Map<string, string>();
  private isOff = false;

  async query(client: PgQueryable, text: string, values: unknown[]): Promise<PgResult> {
    if (!this.isOff) {
      try {
        return await client.query({ text, values, name: this.nameOf(text) });
      } catch (error) {
        if (!CANNOT_STAY_PREPARED.includes(Object(error).code)) throw error;
        this.isOff = true;
      }
    }
    return client.query({ text, values });
  }

  /** Behind a pooler another instance may have given the name, so it must stand for one text alone. */
  private nameOf(text: string): string {
    const name = this.names.get(text) ?? `passkeys_${hash('sha256', text, 'hex').slice(0, 40)}`;
    this.names.set(text, name);
    return name;
  }
}
