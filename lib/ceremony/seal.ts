import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const SALT_BYTES = 24;
const TAG_BYTES = 16;

/**
 * A key and nonce for one message. Anyone can ask for any number of ceremonies, and a single GCM key
 * with random nonces is safe for only 2^32 of them.
 */
function keyAndNonce(secret: string, salt: Buffer): [Buffer, Buffer] {
  const bytes = Buffer.from(hkdfSync('sha256', secret, salt, 'nestjs-passkeys ceremony 1', 44));
  return [bytes.subarray(0, 32), bytes.subarray(32)];
}

/** Encrypts and authenticates with AES-256-GCM, as base64url of salt, ciphertext and tag. */
export function seal(text: string, secret: string): string {
  const salt = randomBytes(SALT_BYTES);
  const cipher = createCipheriv('aes-256-gcm', ...keyAndNonce(secret, salt));
  const parts = [salt, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()];
  return Buffer.concat(parts).toString('base64url');
}

/** `undefined` unless `sealed` is exactly what `seal` made under one of the secrets. */
export function unseal(sealed: string, secrets: readonly string[]): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  if (bytes.length < SALT_BYTES + TAG_BYTES || bytes.toString('base64url') !== sealed)
    return undefined;
  for (const secret of secrets) {
    const salt = bytes.subarray(0, SALT_BYTES);
    const decipher = createDecipheriv('aes-256-gcm', ...keyAndNonce(secret, salt), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    const text = decipher.update(bytes.subarray(SALT_BYTES, -TAG_BYTES));
    try {
      return Buffer.concat([text, decipher.final()]).toString('utf8');
    } catch {
      // Not this secret.
    }
  }
  return undefined;
}
