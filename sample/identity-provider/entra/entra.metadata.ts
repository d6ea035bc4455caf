import { Injectable } from '@nestjs/common';
import { createRemoteJWKSet } from 'jose';
import { EntraConfig } from './entra.config.js';

const MAX_AGE_MS = 24 * 60 * 60_000;
const TIMEOUT_MS = 5000;
/** An unknown key ID makes jose fetch the keys again, which is how a rollover shows; but this seldom. */
const KEYS_COOLDOWN_MS = 2000;

interface Metadata {
  /** One for each tenant that we serve. */
  issuers: string[];
  keys: ReturnType<typeof createRemoteJWKSet>;
}

/** What Entra publishes about itself. Its address comes from our settings, never from a token. */
@Injectable()
export class EntraMetadata {
  private cached?: { metadata: Promise<Metadata>; expiresAt: number };

  constructor(private readonly config: EntraConfig) {}

  get(): Promise<Metadata> {
    if (!this.cached || this.cached.expiresAt < Date.now()) {
      this.cached = { metadata: this.discover(), expiresAt: Date.now() + MAX_AGE_MS };
      this.cached.metadata.catch(() => (this.cached = undefined));
    }
    return this.cached.metadata;
  }

  private async discover(): Promise<Metadata> {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(this.config.discoveryUrl, { signal, redirect: 'error' });
    if (!response.ok) throw new Error(`Discovery answered ${response.status}.`);
    const { issuer, jwks_uri } = (await response.json()) as { issuer: string; jwks_uri: string };
    return {
      issuers: this.config.tenantIds.map((id) => issuer.replace('{tenantid}', id)),
      keys: createRemoteJWKSet(new URL(jwks_uri), {
        cooldownDuration: KEYS_COOLDOWN_MS,
        timeoutDuration: TIMEOUT_MS,
      }),
    };
  }
}
