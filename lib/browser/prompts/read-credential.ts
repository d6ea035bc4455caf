import type { PasskeyExtensionOutputs } from '../prompt.types.js';
import { toBase64Url } from './binary.js';
import { decodeOutputs } from './extensions.js';

type Untrusted = Record<string, unknown>;

const BINARY_FIELDS = [
  'clientDataJSON',
  'attestationObject',
  'authenticatorData',
  'publicKey',
  'signature',
  'userHandle',
];

/** A value by its getter, such as `getTransports()`, or else as a plain field. */
function read(source: Untrusted, name: string): unknown {
  try {
    const getter = `get${name[0]!.toUpperCase()}${name.slice(1)}`;
    return (source[getter] as () => unknown)() ?? undefined;
  } catch {
    return source[name] ?? undefined;
  }
}

/**
 * Makes the standard JSON of what a browser, a password manager's extension or a native library
 * answered. Extensions leave methods out, or copy ones that throw, `toJSON` among them.
 */
export function readCredential(answer: object) {
  const { id, rawId, response, authenticatorAttachment } = answer as Untrusted;
  const fields = response as Untrusted;
  const credentialId = toBase64Url(rawId || id);
  const binaries = BINARY_FIELDS.map((name) => [
    name,
    toBase64Url(read(fields, name) ?? '') || undefined,
  ]);
  const transports = read(fields, 'transports');
  const extensions = decodeOutputs({
    ...(read(answer as Untrusted, 'clientExtensionResults') as PasskeyExtensionOutputs),
  });
  const credential = {
    id: credentialId,
    rawId: credentialId,
    type: 'public-key',
    authenticatorAttachment: authenticatorAttachment ?? undefined,
    response: {
      ...Object.fromEntries(binaries),
      publicKeyAlgorithm: read(fields, 'publicKeyAlgorithm'),
      transports: Array.isArray(transports)
        ? transports.filter((transport) => typeof transport === 'string')
        : undefined,
    },
    // PRF results and large blobs are the user's secrets: only what is named here leaves the page.
    clientExtensionResults: { credProps: extensions.credProps ?? undefined },
  };
  return { credential, extensions };
}
