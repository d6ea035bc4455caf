import { X509Certificate } from 'node:crypto';
import { ConfigurationError } from '../model/configuration.error.js';

/** What certificate files hold: PEM, which may be a bundle, or the bytes of DER. */
export type PasskeyCertificates = string | Uint8Array | readonly (string | Uint8Array)[];

const PEM_START = /-----BEGIN CERTIFICATE-----/;
const PEM_BODY = /^([^-]*)-----END CERTIFICATE-----/;

export function resolveCertificates(
  option: string,
  given: PasskeyCertificates | undefined,
): X509Certificate[] {
  try {
    const files = [given].flat() as (string | Uint8Array)[];
    if (files.length === 0) throw new Error('The list is empty.');
    return files.flatMap(derOf).map((der) => new X509Certificate(der));
  } catch {
    throw new ConfigurationError(
      option,
      "must hold whole certificates, as PEM or DER. Pass a file's content, not its path: readFileSync('root.pem').",
    );
  }
}

/** Node would read only the first certificate of a bundle. */
function derOf(file: string | Uint8Array): Buffer[] {
  const bytes = Buffer.from(file);
  const [, ...blocks] = asciiOf(bytes).split(PEM_START);
  if (blocks.length === 0) return [bytes];
  // An environment variable often spells its line breaks as \n.
  const bodies = blocks.map((block) => PEM_BODY.exec(block)?.[1]?.replace(/\\[rn]/g, ''));
  return bodies.map((body = '') => Buffer.from(body, 'base64'));
}

/** The text of an ASCII file, even if it was saved with a byte-order mark or as UTF-16. */
export const asciiOf = (file: Buffer): string => file.toString('latin1').replace(/[^ -~]/g, '');
