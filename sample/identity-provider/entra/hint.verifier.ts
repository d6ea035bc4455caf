import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { compactVerify, decodeJwt, errors, type CompactVerifyGetKey, type JWTPayload } from 'jose';
import { nowInSeconds, RecordStore } from '../storage/record.store.js';
import { EntraConfig, isGuid } from './entra.config.js';
import { EntraMetadata } from './entra.metadata.js';
import { Refusal } from './refusal.error.js';

const MAX_AGE_SECONDS = 5 * 60;
const CLOCK_SKEW_SECONDS = 60;

/** The user who has just given Entra their first factor. */
export interface Hint {
  sub: string;
  tid: string;
  oid: string;
}

const refused = (problem: string) =>
  new Refusal('access_denied', `The request's id_token_hint ${problem}.`);

/** Checks an `id_token_hint`, and accepts each one once. */
@Injectable()
export class HintVerifier {
  constructor(
    private readonly config: EntraConfig,
    private readonly metadata: EntraMetadata,
    private readonly records: RecordStore,
  ) {}

  async accept(token: string): Promise<Hint> {
    const { iss, aud, iat, nbf, sub, tid, oid } = await this.signedClaims(token);
    const { issuers } = await this.metadata.get();
    // Entra signs for every tenant in the world with the same keys, so a signature says little.
    if (!iss || !issuers.includes(iss)) throw refused('is from an issuer that we do not trust');
    if (aud !== this.config.appId) throw refused('is meant for another application');
    if (!isGuid(tid) || !this.config.tenantIds.includes(tid)) {
      throw refused('is for a tenant that we do not serve');
    }
    if (!isGuid(oid) || typeof sub !== 'string' || !sub) throw refused('names no user');
    if (!isFresh(iat, nbf)) throw refused('is too old, or not valid yet');
    if (!(await this.spend(token))) throw refused('has been used before');
    return { sub, tid, oid };
  }

  /** Not `jwtVerify`, which would refuse every hint: Entra issues them already expired. */
  private async signedClaims(token: string): Promise<JWTPayload> {
    try {
      await compactVerify(token, this.findKey, { algorithms: ['RS256'] });
      return decodeJwt(token);
    } catch (error) {
      throw error instanceof Refusal ? error : refused('is not signed by Microsoft');
    }
  }

  private readonly findKey: CompactVerifyGetKey = async (header) => {
    try {
      return await (await this.metadata.get()).keys(header);
    } catch (cause) {
      const isTokensFault =
        cause instanceof errors.JWKSNoMatchingKey ||
        cause instanceof errors.JWKSMultipleMatchingKeys;
      if (isTokensFault) throw cause;
      throw new Refusal('temporarily_unavailable', "Microsoft's keys cannot be read.", { cause });
    }
  };

  /** By the part that is signed, because one signature has several spellings in base64. */
  private async spend(token: string): Promise<boolean> {
    const signedPart = token.slice(0, token.lastIndexOf('.'));
    const key = { kind: 'EntraHint', id: createHash('sha256').update(signedPart).digest('hex') };
    await this.records.put(key, {}, MAX_AGE_SECONDS + 2 * CLOCK_SKEW_SECONDS);
    return this.records.consume(key);
  }
}

/** With `exp` of no use, this is what limits a hint's life. */
function isFresh(issuedAt = NaN, notBefore = issuedAt): boolean {
  const now = nowInSeconds();
  const isValidYet = Math.max(issuedAt, notBefore) <= now + CLOCK_SKEW_SECONDS;
  return isValidYet && now - issuedAt <= MAX_AGE_SECONDS;
}
