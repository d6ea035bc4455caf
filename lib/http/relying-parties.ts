import { Injectable } from '@nestjs/common';
import { oncePerRequest } from '../host/calls/request-lifetime.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeyScope } from '../model/scope.types.js';
import { failClosed } from '../model/store-failure.js';
import { checkChoice, checkPattern } from '../options/checks.js';
import { androidOrigins } from '../options/native-apps.options.js';
import type { PasskeyRelyingParty } from '../options/options.types.js';
import { checkFirstOrigin } from '../options/origins.js';
import { Settings } from '../options/settings.js';
import { DEFAULT_TENANT, resolveSite, type RelyingParty } from '../options/site.options.js';
import { readOptions } from '../options/tidy.js';

/** Says which relying party a request, or a call from app code, is for. */
@Injectable()
export class RelyingParties {
  constructor(private readonly settings: Settings) {}

  get areMany(): boolean {
    return typeof this.settings.relyingParty === 'function';
  }

  async of(request: PasskeyRequest): Promise<RelyingParty> {
    const { relyingParty } = this.settings;
    return typeof relyingParty === 'function' ? this.askApp(request) : relyingParty;
  }

  private readonly askApp = oncePerRequest(async (request): Promise<RelyingParty> => {
    const { relyingParty } = this.settings;
    const found = await failClosed(() =>
      (relyingParty as Extract<typeof relyingParty, Function>)(request),
    );
    const message = 'Passkeys are not set up for this host.';
    if (!found) throw new PasskeyException('origin_not_allowed', { message });
    try {
      return this.resolve(found);
    } catch (cause) {
      // The answer may be built from the request, so a bad one is a refusal and not a crash.
      const reason = `${message} ${(cause as Error).message}`;
      throw new PasskeyException('origin_not_allowed', { message: reason, cause });
    }
  });

  /**
   * The origins, or none if they cannot be told. It may be asked ahead of the middleware or guard
   * that the app's function relies on, so it logs no failure and remembers no answer.
   */
  async peekOrigins(request: PasskeyRequest): Promise<readonly string[]> {
    const { relyingParty } = this.settings;
    if (typeof relyingParty !== 'function') return relyingParty.origins;
    try {
      const found = await relyingParty(request);
      return found ? this.resolve(found).origins : [];
    } catch {
      return [];
    }
  }

  tenantOf({ tenant, transaction }: PasskeyScope & { transaction?: unknown } = {}): string {
    // The calls that can join a transaction have taken it out. Any other would write beside it.
    if (transaction !== undefined) {
      throw new ConfigurationError(
        'transaction',
        'is not for this call. Make it after your commit.',
      );
    }
    if (!this.areMany) return checkChoice('tenant', tenant ?? DEFAULT_TENANT, [DEFAULT_TENANT]);
    if (tenant !== undefined) return checkTenant(tenant);
    throw new ConfigurationError(
      'tenant',
      'must be passed to this call, as `relyingParty` is set.',
    );
  }

  private resolve(found: PasskeyRelyingParty): RelyingParty {
    const site = readOptions('relyingParty', found, ['tenant', 'origin', 'rpId', 'rpName']);
    // A tenant is stored, so it stays exactly as it is given.
    const resolved = resolveSite(
      site,
      checkTenant(found.tenant),
      androidOrigins(this.settings.nativeApps),
    );
    checkFirstOrigin(found);
    return resolved;
  }
}

const checkTenant = (tenant: unknown): string =>
  checkPattern('tenant', tenant, /^[^\p{Cc}\p{Cs}]{1,255}$/u, 'a string of 1 to 255 characters');
