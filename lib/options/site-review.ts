import { Injectable, type OnModuleInit } from '@nestjs/common';
import { logger } from '../model/logger.js';
import { hostOf, isWebOrigin, isWithin, relatedOriginsOf, splitHost } from './domains.js';
import { ANDROID_PREFIX } from './native-apps.options.js';
import { hasPlaceholder, UNFILLED } from './origins.js';
import { Settings } from './settings.js';
import type { RelyingParty } from './site.options.js';

/** WebAuthn lets a browser stop after this many names among the related origins. */
const MAX_LABELS = 5;

/** Logs the origins that can never sign. They do not stop the boot, as the others still work. */
@Injectable()
export class SiteReview implements OnModuleInit {
  constructor(private readonly settings: Settings) {}

  onModuleInit(): void {
    const { relyingParty: site, callerOrigins, topOrigins } = this.settings;
    const origins = typeof site === 'function' ? [] : site.origins;
    for (const [option, list] of Object.entries({ origin: origins, callerOrigins, topOrigins })) {
      for (const origin of list.filter(hasPlaceholder))
        logger.error(`\`${option}\` ${JSON.stringify(origin)} ${UNFILLED}`);
    }
    if (this.settings.secrets().some((secret) => /^\$?\{.*\}$/.test(secret)))
      logger.error(`\`secret\` ${UNFILLED} Anyone can guess it.`);
    if (typeof site === 'function') return;
    for (const origin of origins.filter((one) => !hasPlaceholder(one))) {
      const fault = isWebOrigin(origin) ? findWebFault(origin, site) : findAppFault(origin, site);
      if (fault) logger.error(`\`origin\` ${JSON.stringify(origin)} can never sign. ${fault}`);
    }
    const skipped = pastLabelLimit(site);
    if (skipped.length === 0) return;
    logger.warn(
      `\`origin\` has related origins under more than ${MAX_LABELS} domain labels, so browsers may skip: ${skipped.join(', ')}. List first those that matter most.`,
    );
  }
}

/** 'example', for both example.com and www.example.co.uk. */
const labelOf = (origin: string) => splitHost(hostOf(origin)).domainWithoutSuffix;

function findWebFault(origin: string, { rpId }: RelyingParty): string | undefined {
  if (isWithin(origin, rpId)) return undefined;
  const refusal = `Browsers do not let it use the RP ID '${rpId}'`;
  if (!splitHost(rpId).domain) return `${refusal}, which is a public suffix or a single label.`;
  if (labelOf(origin)) return undefined;
  return `${refusal}. If its pages only call the routes, move it to \`callerOrigins\`.`;
}

function findAppFault(origin: string, { origins }: RelyingParty): string | undefined {
  const right = origin.toLowerCase().startsWith(ANDROID_PREFIX)
    ? respellAndroid(origin.slice(ANDROID_PREFIX.length))
    : origin.replace(/^([^:]+:\/\/[^/]+)\/.*/, '$1');
  if (right === undefined) {
    return "It must end in the SHA-256 of the app's certificate, in base64url. `nativeApps.android` takes that as keytool prints it.";
  }
  // Beside the right spelling, another is deliberate: some password managers send one.
  return origins.includes(right) ? undefined : `Write it as '${right}'.`;
}

function respellAndroid(hash: string): string | undefined {
  const hex = hash.replaceAll(':', '');
  const bytes = /^[\da-f]{64}$/i.test(hex) ? Buffer.from(hex, 'hex') : Buffer.from(hash, 'base64');
  return bytes.length === 32 ? ANDROID_PREFIX + bytes.toString('base64url') : undefined;
}

function pastLabelLimit({ origins, rpId }: RelyingParty): string[] {
  const related = relatedOriginsOf(origins, rpId).filter(labelOf);
  const honoured = [...new Set(related.map(labelOf))].slice(0, MAX_LABELS);
  return related.filter((origin) => !honoured.includes(labelOf(origin)));
}
