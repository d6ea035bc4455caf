import canonicalize from 'canonicalize';

/** RFC 8785. The package's types declare a default export, but it assigns `module.exports`. */
export const canonicalJson = canonicalize as unknown as (value: unknown) => string;
