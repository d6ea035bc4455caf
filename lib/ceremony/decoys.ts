import { createECDH, createHmac, hkdfSync, timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Settings } from '../options/settings.js';
import { pointToCose } from './public-key.js';

const TAG_BYTES = 8;
const MAX_DECOYS = 12;
/** The lengths that widespread authenticators use, the commonest most often. */
const COMMON_LENGTHS = [16, 16, 16, 16, 20, 20, 20, 32, 32, 32, 48, 64, 64];

/** Credentials that stand in for those of a username that has none, so that the two look alike. */
@Injectable()
export class Decoys {
  private unusableKey?: string;

  constructor(private readonly settings: Settings) {}

  /** Checking a signature against this takes the time that a real key would. Nobody can sign for it. */
  get publicKey(): string {
    return (this.unusableKey ??= unusablePublicKey());
  }

  /** Random to anyone without the secret, and always the same for one username. */
  idsFor(tenant: string, username: string): string[] {
    // Whatever the order of the list, so that a rotation changes the decoys only once.
    const secret = this.settings.secrets().toSorted()[0]!;
    const ids: string[] = [];
    for (let hasMore = true; hasMore && ids.length < MAX_DECOYS;) {
      const name = JSON.stringify([tenant, username, ids.length]);
      const random = Buffer.from(hkdfSync('sha256', secret, name, 'nestjs-passkeys decoy 1', 320));
      // Now and then any length at all, so that a rare one does not prove an account real.
      const length = COMMON_LENGTHS[random[0]! % 16] ?? 16 + random[1]!;
      const body = random.subarray(3, 3 + length - TAG_BYTES);
      ids.push(Buffer.concat([body, tagOf(body, secret)]).toString('base64url'));
      hasMore = random[2]! < 80;
    }
    return ids;
  }

  /**
   * A decoy ends in a tag, so that we know it when it comes back. Otherwise `credential_unknown` at
   * sign-in, or its acceptance at registration, would give it away.
   */
  has(credentialId: string): boolean {
    const bytes = Buffer.from(credentialId, 'base64url');
    if (bytes.length <= TAG_BYTES) return false;
    const [body, tag] = [bytes.subarray(0, -TAG_BYTES), bytes.subarray(-TAG_BYTES)];
    return this.settings.secrets().some((secret) => timingSafeEqual(tagOf(body, secret), tag));
  }
}

function tagOf(body: Buffer, secret: string): Buffer {
  const hmac = createHmac('sha256', secret).update('nestjs-passkeys decoy tag 1').update(body);
  return hmac.digest().subarray(0, TAG_BYTES);
}

/** Not by `generateKeyPairSync`: exporting its key can deadlock Node 20, which would hang the boot. */
function unusablePublicKey(): string {
  return pointToCose(createECDH('prime256v1').generateKeys()).toString('base64url');
}
