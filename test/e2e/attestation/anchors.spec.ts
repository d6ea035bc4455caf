import 'reflect-metadata';
import { ExtendedKeyUsageExtension, KeyUsageFlags, KeyUsagesExtension } from '@peculiar/x509';
import { useApp } from '../../support/app.js';
import { Authority, extension, rsaKey } from '../../support/authority.js';
import { verdict } from '../../support/statements.js';

const EXPIRED = { days: [-30, -1] };
const ONLY_SIGNS = { extensions: [new KeyUsagesExtension(KeyUsageFlags.digitalSignature, true)] };
/** A SEQUENCE that permits the DNS name "a". */
const NAME_CONSTRAINTS = extension('2.5.29.30', Buffer.from('3007a0053003820161', 'hex'), true);

const ROOTS = {
  'of version 1': { v1: true },
  'that says it is no CA': { ca: false },
  'whose key usage omits certificates': ONLY_SIGNS,
  'that has expired': EXPIRED,
  'that signed itself with SHA-1': { hash: 'SHA-1' },
  rsa: { key: rsaKey(2048) },
  weak: { key: rsaKey(1024) },
  short: { pathLength: 0 },
  constrained: { extensions: [NAME_CONSTRAINTS] },
  google: { name: '2.5.4.5=f92009e853b6b045' },
};

const roots: Record<string, Authority> = {};
const options: any = { userVerification: 'preferred' };

beforeAll(async () => {
  for (const [name, settings] of Object.entries(ROOTS)) {
    roots[name] = await Authority.root({ name: `CN=${name}`, ...settings });
  }
  options.attestation = { roots: Object.values(roots).map(({ der }) => der) };
});

const app = useApp(options);

/** An issuer whose chains end in a copy of the root, as many devices send them. */
const withCopy = ({ certificate, key, der }: Authority) => new Authority(certificate, key, [der]);

describe('an anchor is a name and a key', () => {
  it.each(Object.keys(ROOTS).slice(0, 5))('so a root %s is trusted', async (name) => {
    const root = roots[name];
    expect(await verdict(app, { issuer: root })).toBe('trusted');
    expect(await verdict(app, { issuer: withCopy(root) })).toBe('trusted');
    expect(await verdict(app, { issuer: await root.intermediate() })).toBe('trusted');
  });

  it('and needs both', async () => {
    const { certificate, key } = roots['of version 1'];
    for (const half of [{ name: certificate.subject }, { key }]) {
      const issuer = withCopy(await Authority.root(half));
      expect(await verdict(app, { issuer })).toBe('chain_untrusted');
    }
  });

  it('but its key must be strong, and the limits that it states hold', async () => {
    expect(await verdict(app, { issuer: roots.weak })).toBe('chain_untrusted');
    expect(await verdict(app, { issuer: roots.constrained })).toBe('chain_untrusted');
    expect(await verdict(app, { issuer: roots.short })).toBe('trusted');
    const issuer = await roots.short.intermediate();
    expect(await verdict(app, { issuer })).toBe('chain_untrusted');
  });
});

it.each([
  ['rsa', 1],
  ['rsa', 7],
  ['short', 3],
])('trusts a signature by the %s root that claims %d unused bits', async (name, bits) => {
  const issuer = roots[name];
  const { der, key, certificate } = await issuer.issue();
  const marked = Buffer.from(der);
  marked[der.length - certificate.signature.byteLength - 1] = bits;
  const how = { format: 'fido-u2f', issuer, leaf: { key }, fields: { x5c: [marked] } };
  expect(await verdict(app, how)).toBe('trusted');
  marked[der.length - 1] ^= 1;
  expect(await verdict(app, how)).toBe('chain_untrusted');
});

describe("Android's chains", () => {
  const factory = { name: '2.5.4.5=b701bdebaa0e163c, 2.5.4.12=TEE' };
  const remote = { name: 'O=Google LLC, CN=Droid CA2' };
  const noCa = { ca: false, ...ONLY_SIGNS };
  const webServer = {
    ca: false,
    extensions: [new ExtendedKeyUsageExtension(['1.3.6.1.5.5.7.3.1'])],
  };

  async function judge(upper, batch, leaf, format = 'android-key') {
    const issuer = await (await withCopy(roots.google).intermediate(upper)).intermediate(batch);
    return verdict(app, { format, issuer, leaf });
  }

  it.each([
    ['a batch certificate that is no CA', factory, noCa, {}, 'trusted'],
    ['an expired batch certificate from a factory', factory, EXPIRED, {}, 'trusted'],
    ["a factory's expired intermediate", { ...factory, ...EXPIRED }, {}, {}, 'trusted'],
    ['any dates on the key itself', remote, {}, EXPIRED, 'trusted'],
    ['a batch certificate from tomorrow', factory, { days: [1, 9] }, {}, 'certificate_expired'],
    ['an expired certificate that was provisioned', remote, EXPIRED, {}, 'certificate_expired'],
    ["a web server's certificate as the batch", factory, webServer, {}, 'chain_untrusted'],
    ['an intermediate that is no CA', { ...factory, ...noCa }, {}, {}, 'chain_untrusted'],
  ])('with %s', async (_, upper, batch, leaf, expected) => {
    expect(await judge(upper, batch, leaf)).toBe(expected);
  });

  it('lend their exceptions to no other format', async () => {
    expect(await judge(factory, noCa, {}, 'packed')).toBe('chain_untrusted');
    expect(await judge(factory, EXPIRED, {}, 'packed')).toBe('certificate_expired');
  });
});
