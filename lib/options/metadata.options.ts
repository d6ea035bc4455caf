import { X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { ConfigurationError } from '../model/configuration.error.js';
import { DAY, MINUTE, SECOND, YEAR } from '../model/durations.js';
import { resolveCertificates, type PasskeyCertificates } from './certificates.options.js';
import { checkInteger, checkPattern } from './checks.js';
import { readOptions } from './tidy.js';

export interface PasskeyMetadataOptions {
  /** Where to download the blob. The FIDO Alliance's is at `https://mds.fidoalliance.org/`. */
  url?: string;
  /** The path of a blob that you download yourself, in place of `url`. */
  file?: string;
  /** What the blob's signer must lead to. Default: the roots that the FIDO Alliance uses. */
  roots?: PasskeyCertificates;
  /** The host name in the signer's certificate. Default `'mds.fidoalliance.org'`. */
  signer?: string;
  /** How long a blob serves before the next registration reads it again. Default one day. */
  refreshMs?: number;
  /** How long one reading may take. Default 10 seconds. */
  timeoutMs?: number;
}

export interface MetadataSettings {
  source: { url: string } | { file: string };
  roots: X509Certificate[];
  signer: string;
  refreshMs: number;
  timeoutMs: number;
}

const OPTION = 'attestation.metadata';
const KEYS = ['url', 'file', 'roots', 'signer', 'refreshMs', 'timeoutMs'] as const;

/** SHA-256 fingerprints of GlobalSign's roots R3 and R46, which Node ships. */
const FIDO_ROOTS = [
  'CBB522D7B7F127AD6A0113865BDF1CD4102E7D0759AF635A7CF4720DC963C53B',
  '4FA3126D8D3A11D1C4855A4F807CBAD6CF919D3A5A88B03BEA2C6372D93C40C9',
];

export function resolveMetadata(given: PasskeyMetadataOptions): MetadataSettings {
  const options = readOptions(OPTION, given, KEYS);
  const { signer = 'mds.fidoalliance.org', refreshMs = DAY, timeoutMs = 10 * SECOND } = options;
  return {
    source: resolveSource(options),
    roots: resolveCertificates(`${OPTION}.roots`, options.roots ?? fidoRoots()),
    signer: checkPattern(`${OPTION}.signer`, signer, /^[\w.-]+$/, 'a host name'),
    refreshMs: checkInteger(`${OPTION}.refreshMs`, refreshMs, SECOND, YEAR),
    timeoutMs: checkInteger(`${OPTION}.timeoutMs`, timeoutMs, 1, 5 * MINUTE),
  };
}

function resolveSource({ url, file }: PasskeyMetadataOptions): MetadataSettings['source'] {
  if ((url === undefined) === (file === undefined)) {
    throw new ConfigurationError(OPTION, 'needs exactly one of `url` and `file`.');
  }
  if (url === undefined) return { file: checkPattern(`${OPTION}.file`, file, /./, 'a path') };
  // Over plain http, an old blob from before a revocation could be served to a new process.
  const secure = /^(https:\/\/[^/@]+|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)\//;
  const href = URL.canParse(url) && new URL(url).href;
  return { url: checkPattern(`${OPTION}.url`, href, secure, 'an https URL with no password') };
}

const fidoRoots = (): string[] =>
  rootCertificates.filter((pem) =>
    FIDO_ROOTS.includes(new X509Certificate(pem).fingerprint256.replaceAll(':', '')),
  );
