import { OID, type Certificate, type Chain } from './certificate.js';

export type PathFault = 'chain_untrusted' | 'certificate_expired';

/** A critical extension beyond these is a condition of the issuer's that we cannot honour. */
const UNDERSTOOD: string[] = [
  OID.keyUsage,
  OID.subjectAltName,
  OID.basicConstraints,
  OID.certificatePolicies,
  OID.extendedKeyUsage,
];

/**
 * Why `chain` does not lead to one of `roots`, or `undefined` if it does. It reads nothing but its
 * arguments: no revocation list or missing issuer is fetched, as a certificate would choose the URL.
 */
export function findPathFault(chain: Chain, roots: Certificate[]): PathFault | undefined {
  const paths = [...pathsOf(chain, roots)].filter(keepsConstraints);
  if (paths.length === 0) return 'chain_untrusted';
  const now = Date.now();
  const isCurrent = (path: Certificate[]) => path.every((link) => link.isValidAt(now));
  return paths.some(isCurrent) ? undefined : 'certificate_expired';
}

/** A root may be any link of the chain, or the issuer of one. Each path ends in its root. */
function* pathsOf(chain: Chain, roots: Certificate[]): Generator<Certificate[]> {
  for (const [index, link] of chain.entries()) {
    const below = chain.slice(0, index);
    if (below.at(-1)?.isIssuedBy(link) === false) return;
    for (const root of roots) {
      if (link.x509.raw.equals(root.x509.raw)) yield [...below, root];
      else if (link.isIssuedBy(root)) yield [...below, link, root];
    }
  }
}

function keepsConstraints(path: Certificate[]): boolean {
  const isShortEnough = path.every(
    ({ constraints: { pathLength = Infinity } }, index) => index - 1 <= pathLength,
  );
  const issued = path.slice(0, -1);
  return isShortEnough && path.every(isUnderstood) && issued.every(isStronglySigned);
}

const isUnderstood = ({ fields }: Certificate): boolean =>
  fields.extensions.every(({ type, critical }) =>
    critical ? UNDERSTOOD.includes(type) : type !== OID.nameConstraints,
  );

function isStronglySigned({ fields: { signatureAlgorithm } }: Certificate): boolean {
  const { name, hash } = signatureAlgorithm as { name: string; hash?: { name: string } };
  return /^(SHA-(256|384|512)|Ed25519|EdDSA)$/.test(hash?.name ?? name);
}
