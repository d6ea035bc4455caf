import { OID, type Certificate, type Chain } from './certificate.js';

export type PathFault = 'chain_untrusted' | 'certificate_expired';

/** The checks that a format may make differently. A path starts at its leaf, and omits its anchor. */
export interface PathRules {
  mayIssue(issuer: Certificate, index: number): boolean;
  isCurrent(path: Certificate[], time: number): boolean;
}

export const STANDARD_RULES: PathRules = {
  // `ca` also asks for the key usage that signs certificates, where key usages are listed.
  mayIssue: (issuer) => issuer.x509.ca,
  isCurrent: (path, time) => path.every((link) => link.isValidAt(time)),
};

/** A critical extension beyond these is a condition of the issuer's that we cannot honour. */
const UNDERSTOOD: string[] = [
  OID.keyUsage,
  OID.subjectAltName,
  OID.basicConstraints,
  OID.certificatePolicies,
  OID.extendedKeyUsage,
];

/**
 * RFC 5280, section 6.1: why `chain` does not lead to one of `anchors`, or `undefined` if it does.
 * No revocation list or missing issuer is fetched, as a certificate would choose the URL.
 */
export function findPathFault(
  chain: Chain,
  anchors: Certificate[],
  { rules = STANDARD_RULES, time = Date.now() } = {},
): PathFault | undefined {
  const paths = [...pathsOf(chain, anchors, rules)].filter((path) => path.every(isUnderstood));
  if (paths.length === 0) return 'chain_untrusted';
  return paths.some((path) => rules.isCurrent(path, time)) ? undefined : 'certificate_expired';
}

/**
 * An anchor is a name and a key. Its version, CA flag and dates are not read: many vendors' roots
 * have them wrong. It may be the leaf itself, or the issuer of any link.
 */
function* pathsOf(chain: Chain, anchors: Certificate[], rules: PathRules) {
  const isAnchor = (link: Certificate) =>
    anchors.some(({ x509 }) => x509.raw.equals(link.x509.raw));
  if (isAnchor(chain[0])) yield [chain[0]];
  let linkedUpTo = 0;
  for (const [top, certificate] of chain.entries()) {
    const path = chain.slice(0, top + 1);
    if (!anchors.some((anchor) => vouchesFor(anchor, path))) continue;
    // From the top down, so that no key is used before a trusted one has vouched for it.
    for (let index = top; index > linkedUpTo; index--) {
      const issuer = chain[index]!;
      if (!rules.mayIssue(issuer, index) || !vouchesFor(issuer, chain.slice(0, index))) return;
    }
    linkedUpTo = top;
    yield path;
    // A root signs itself, so a sender could add it again and again.
    if (certificate.isSelfIssued && isAnchor(certificate)) return;
  }
}

/**
 * Whether `issuer` signed the top of `path`, within its own constraints. They bind an anchor too.
 */
function vouchesFor(issuer: Certificate, path: Certificate[]): boolean {
  if (!path.at(-1)!.isIssuedBy(issuer)) return false;
  // A CA that renews its key certifies itself, which does not lengthen the path.
  const authorities = path.slice(1).filter(({ isSelfIssued }) => !isSelfIssued);
  const { pathLength = Infinity } = issuer.constraints;
  return authorities.length <= pathLength && !issuer.extension(OID.nameConstraints);
}

function isUnderstood({ fields: { extensions } }: Certificate): boolean {
  const isEachOnce = new Set(extensions.map(({ type }) => type)).size === extensions.length;
  return isEachOnce && extensions.every((one) => !one.critical || UNDERSTOOD.includes(one.type));
}
