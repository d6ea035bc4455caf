import 'reflect-metadata';
import { generateKeyPairSync, sign } from 'node:crypto';
import {
  AuthorityInfoAccessExtension,
  CRLDistributionPointsExtension,
  ExtendedKeyUsageExtension,
  KeyUsageFlags,
  KeyUsagesExtension,
} from '@peculiar/x509';
import { SettingsService } from '@simplewebauthn/server';
import { useApp, withApp } from '../../support/app.js';
import { aaguidExtension, Authority, extension, newKey, rsaKey } from '../../support/authority.js';
import { HOUR } from '../../support/clock.js';
import { useFileServer } from '../../support/file-server.js';
import {
  attestedAnswer,
  FORMATS,
  keyDescription,
  MODEL,
  OTHER_MODEL,
  signUpAttested,
  verdict,
  verdictOf,
} from '../../support/statements.js';
import { outcome } from '../../support/visitor.js';

const NO_MODEL = '00000000-0000-0000-0000-000000000000';
const EXPIRED = { days: [-30, -1] };

const server = useFileServer();
let root: Authority;
let stranger: Authority;

beforeAll(async () => {
  // The same name, so that only the signature tells them apart.
  [root, stranger] = await Promise.all([Authority.root(), Authority.root()]);
});

/** `policy` is read once the roots exist. U2F keys cannot verify a user. */
function usePolicy(policy) {
  const options: any = { userVerification: 'preferred' };
  beforeAll(() => void (options.attestation = policy()));
  return useApp(options);
}

/** Every place where a certificate can name a URL. */
const urls = () => [
  new CRLDistributionPointsExtension([`${server.url}/crl`]),
  new AuthorityInfoAccessExtension({ ocsp: `${server.url}/ocsp`, caIssuers: `${server.url}/ca` }),
];

describe('with no policy', () => {
  const app = usePolicy(() => undefined);

  it.each(FORMATS)(
    'accepts %s with an expired certificate, and fetches nothing',
    async (format) => {
      const leaf = { ...EXPIRED, extensions: urls() };
      expect(await verdict(app, { format, issuer: root, leaf })).toBe('unjudged');
      expect(server.requests).toEqual([]);
    },
  );
});

describe('with a root', () => {
  const app = usePolicy(() => ({ roots: [root.pem] }));

  it('asks the browser for attestation', async () => {
    const { body } = await app.visitor().post('register/challenge', { username: 'ada' });
    expect(body.publicKey.attestation).toBe('direct');
  });

  describe.each(FORMATS)('%s', (format) => {
    it('is stored as trusted, for the app to read', async () => {
      const { body } = await signUpAttested(app, { format, issuer: root });
      expect(body.passkey.attestation).toEqual({ format, trust: 'trusted' });
      const [stored] = await app.passkeys.listPasskeys(body.user.id);
      expect(stored.attestation).toEqual({ format, trust: 'trusted' });
    });

    it('is refused from another root, when expired, or when made for another ceremony', async () => {
      expect(await verdict(app, { format, issuer: stranger })).toBe('chain_untrusted');
      expect(await verdict(app, { format, issuer: root, leaf: EXPIRED })).toBe(
        'certificate_expired',
      );
      expect(await verdict(app, { format, issuer: root, stale: true })).toBe('statement_invalid');
    });

    it('fetches no URL that a certificate names, trusted or not', async () => {
      const leaf = { extensions: urls() };
      const issuer = format === 'fido-u2f' ? root : await root.intermediate(leaf);
      expect(await verdict(app, { format, issuer, leaf })).toBe('trusted');
      expect(await verdict(app, { format, issuer: stranger, leaf })).toBe('chain_untrusted');
      expect(server.requests).toEqual([]);
    });
  });

  it.each([
    ['no attestation', { format: 'none' }, 'not_attested'],
    ['self attestation', { format: 'self' }, 'self_attested'],
    ['an unknown format', { fmt: 'constructor' }, 'format_unsupported'],
    ['a certificate from tomorrow', { leaf: { days: [1, 9] } }, 'certificate_expired'],
    ['a certificate signed with SHA-1', { leaf: { hash: 'SHA-1' } }, 'chain_untrusted'],
    ['an Android key in software', { format: 'android-key', claims: { level: 0 } }, 'software_key'],
    [
      'a key imported into Android',
      { format: 'android-key', claims: { enforced: { origin: 2 } } },
      'software_key',
    ],
  ])('refuses %s', async (_, how, reason) => {
    expect(await verdict(app, { issuer: root, ...how })).toBe(reason);
  });

  it.each([
    ['packed', 'ESP256', { claims: { alg: -9 } }],
    ['packed', 'ESP384', { leaf: { key: newKey('P-384') }, claims: { alg: -51, hash: 'sha384' } }],
    ['packed', 'ESP512', { leaf: { key: newKey('P-521') }, claims: { alg: -52, hash: 'sha512' } }],
    [
      'packed',
      'Ed25519',
      {
        leaf: { key: generateKeyPairSync('ed25519').privateKey },
        claims: { alg: -19, hash: null },
      },
    ],
    ['packed', 'RS256', { leaf: { key: rsaKey(2048) }, claims: { alg: -257 } }],
    ['tpm', 'a name made with SHA-1', { claims: { nameAlg: ['0004', 'sha1'] } }],
    ['tpm', 'a qualified name', { claims: { qualifiedName: '0002000b' } }],
    ['fido-u2f', 'the user-verified flag', { key: { userVerified: true } }],
    ['android-key', 'tags that we do not know', { claims: { tags: [11, 799, 20_000] } }],
  ])('trusts %s with %s', async (format, _, how) => {
    expect(await verdict(app, { format, issuer: root, ...how })).toBe('trusted');
  });

  const other = newKey();
  const withExtension = (made) => ({ leaf: { extensions: [made] } });
  const tlsServer = withExtension(new ExtendedKeyUsageExtension(['1.3.6.1.5.5.7.3.1']));

  it.each([
    ['packed', 'an empty chain', { fields: { x5c: [] } }],
    ['packed', 'a subject that names no maker', { leaf: { name: 'OU=Authenticator Attestation' } }],
    [
      'packed',
      'a malformed AAGUID extension',
      withExtension(extension('1.3.6.1.4.1.45724.1.1.4', [4, 1, 0])),
    ],
    ['fido-u2f', 'a synced flag, which it does not sign', { key: { backupEligible: true } }],
    ['android-key', 'a wrong signature', { fields: { sig: sign('sha256', Buffer.of(1), other) } }],
    ['tpm', 'a wrong signature', { fields: { sig: sign('sha256', Buffer.of(1), other) } }],
    ['tpm', 'another version', { fields: { ver: '1.2' } }],
    ['tpm', 'a quote in place of a certification', { claims: { type: '8018' } }],
    ['tpm', 'a certificate with a subject', { leaf: { name: 'CN=Someone' } }],
    ['tpm', "a CA's certificate", { leaf: { ca: true } }],
    ['packed', 'bytes that are no certificate', { fields: { x5c: [Buffer.of(1, 2)] } }],
    ['packed', 'a signature that is text', { fields: { sig: 'yes' } }],
    ['packed', 'an algorithm of another key type', { fields: { alg: -257 } }],
    ['packed', "a CA's certificate", { leaf: { ca: true } }],
    ['packed', 'a subject that is not for attestation', { leaf: { name: 'C=SE, O=V, CN=K' } }],
    ['packed', "another model's certificate", withExtension(aaguidExtension(OTHER_MODEL))],
    ['packed', "an Android app's key", withExtension(keyDescription(Buffer.of(1)))],
    ['fido-u2f', "a web server's key", tlsServer],
    ['packed', 'a certificate of version 1', { leaf: { v1: true } }],
    ['packed', 'an RSA key of 512 bits', { leaf: { key: rsaKey(512) }, claims: { alg: -257 } }],
    ['packed', 'an RSA key of 1024 bits', { leaf: { key: rsaKey(1024) }, claims: { alg: -257 } }],
    ['packed', 'ES256 on P-384', { leaf: { key: newKey('P-384') } }],
    ['packed', 'ES256 on secp256k1', { leaf: { key: newKey('secp256k1') } }],
    ['packed', 'ES384 on P-256', { claims: { alg: -35, hash: 'sha384' } }],
    ['packed', 'an algorithm by its name', { claims: { alg: 'ES256' } }],
    [
      'packed',
      'a key only for e-mail',
      withExtension(new ExtendedKeyUsageExtension(['1.3.6.1.5.5.7.3.4'], true)),
    ],
    ...FORMATS.map((format): any => [
      format,
      'a key only for key agreement',
      withExtension(new KeyUsagesExtension(KeyUsageFlags.keyAgreement, true)),
    ]),
    ['fido-u2f', 'a key on P-384', { leaf: { key: newKey('P-384') } }],
    ['tpm', 'bytes after pubArea', { claims: { afterArea: '00' } }],
    ['tpm', 'bytes after certInfo', { claims: { qualifiedName: '000000' } }],
    ['tpm', 'a certInfo that is cut short', { claims: { qualifiedName: '' } }],
    ['self', 'the signature of another ceremony', { stale: true }],
    ['self', "an algorithm that is not the key's", { fields: { alg: -35 } }],
    ['none', 'a statement', { fields: { alg: -7 } }],
    ['apple', 'the certificate of another key', { leaf: { key: other } }],
    ['android-key', 'the certificate of another key', { leaf: { key: other } }],
    ['android-key', 'the challenge of another ceremony', { claims: { challenge: Buffer.of(1) } }],
    ['android-key', 'a key for all apps', { claims: { enforced: { allApplications: null } } }],
    ['android-safetynet', 'another signer', { leaf: { name: 'CN=example.com' } }],
    ['android-safetynet', 'a failed device', { claims: { ctsProfileMatch: false } }],
    ['android-safetynet', 'an old verdict', { claims: { timestampMs: Date.now() - HOUR } }],
    ['android-safetynet', 'no time', { claims: { timestampMs: undefined } }],
    ['tpm', 'another key in certInfo', { claims: { certified: other } }],
    ['tpm', 'another key throughout', { claims: { certified: other, described: other } }],
    ['tpm', 'data that the TPM did not generate', { claims: { magic: '00000000' } }],
    ['tpm', 'a certificate for another purpose', { claims: { purpose: '2.23.133.8.1' } }],
    ['tpm', 'a pubArea that is cut short', { fields: { pubArea: Buffer.of(0) } }],
    ['tpm', "another model's certificate", withExtension(aaguidExtension(OTHER_MODEL))],
  ])('finds %s invalid with %s', async (format, _, how) => {
    expect(await verdict(app, { format, issuer: root, ...how })).toBe('statement_invalid');
  });

  it.each([
    [
      'android-key',
      'an attested key as its issuer',
      [{ extensions: [keyDescription(Buffer.of(1))] }],
    ],
    ['fido-u2f', 'more than one certificate', [{}]],
    ['packed', 'nine certificates', Array.from({ length: 8 }, () => ({}))],
  ])('finds %s invalid with %s', async (format, _, issuers) => {
    let issuer = root;
    for (const settings of issuers) issuer = await issuer.intermediate(settings);
    expect(await verdict(app, { format, issuer })).toBe('statement_invalid');
  });

  const cannotCertify = new KeyUsagesExtension(KeyUsageFlags.digitalSignature, true);
  const harmless = extension('1.2.3.4', [5, 0]);
  const unknownRule = extension('1.2.3.4', [5, 0], true);

  it.each([
    ['keeps its path length', [{ pathLength: 1 }, { pathLength: 0 }], 'trusted'],
    ['exceeds a path length', [{ pathLength: 0 }, {}], 'chain_untrusted'],
    ['has an issuer that is no CA', [{ ca: false }], 'chain_untrusted'],
    ['has an issuer that may not certify', [{ extensions: [cannotCertify] }], 'chain_untrusted'],
    ['has an unknown critical extension', [{ extensions: [unknownRule] }], 'chain_untrusted'],
    [
      'has a CA that certified its own new key',
      [{ pathLength: 0 }, { name: 'CN=Link 0' }],
      'trusted',
    ],
    ['has an issuer of version 1', [{ v1: true }], 'chain_untrusted'],
    ['has an issuer with a weak key', [{ key: rsaKey(1024) }], 'chain_untrusted'],
    ['has an extension twice', [{ extensions: [harmless, harmless] }], 'chain_untrusted'],
    ['has an expired issuer', [EXPIRED], 'certificate_expired'],
  ])('judges a chain that %s', async (_, links, expected) => {
    let issuer = root;
    for (const [index, link] of links.entries()) {
      issuer = await issuer.intermediate({ name: `CN=Link ${index}`, ...link });
    }
    expect(await verdict(app, { issuer })).toBe(expected);
  });

  it('is not fooled by a chain that merely ends in the root, or brings its own', async () => {
    for (const last of [root, stranger]) {
      const leaf = await stranger.issue();
      const how = {
        issuer: stranger,
        leaf: { key: leaf.key },
        fields: { x5c: [leaf.der, last.der] },
      };
      expect(await verdict(app, how)).toBe('chain_untrusted');
    }
  });

  it('says why, and stores nothing', async () => {
    const before = await app.dump();
    const { body } = await signUpAttested(app, { format: 'none' });
    expect(body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      message: expect.stringContaining('It sent no attestation.'),
      errorCode: 'attestation_rejected',
      reason: 'not_attested',
      signals: { unknownCredential: expect.any(Object) },
    });
    expect(await app.dump()).toEqual(before);
  });

  it('holds for enrolled and added keys too', async () => {
    const visitor = app.visitor();
    const user = await app.passkeys.createUser({ username: visitor.username });
    const { token } = await app.passkeys.createEnrollment(user.id);
    expect(verdictOf(await visitor.enroll(token))).toBe('not_attested');
    const answer = await attestedAnswer(visitor, 'enroll', { token }, { issuer: root });
    expect(verdictOf(await visitor.post('enroll', answer))).toBe('trusted');
    expect(outcome(await visitor.signIn())).toBe('200');
    expect(verdictOf(await visitor.addPasskey())).toBe('not_attested');
  });

  it("shares no trust with another app, or with the verifier's own settings", async () => {
    SettingsService.setRootCertificates({ identifier: 'packed', certificates: [stranger.pem] });
    const globals = () =>
      FORMATS.map((identifier: any) => SettingsService.getRootCertificates({ identifier }));
    const before = globals();
    await withApp({ attestation: { roots: [stranger.der] } }, {}, async (second) => {
      expect(await verdict(second, { issuer: stranger })).toBe('trusted');
      expect(await verdict(second, { issuer: root })).toBe('chain_untrusted');
      expect(await verdict(app, { issuer: stranger })).toBe('chain_untrusted');
    });
    expect(globals()).toEqual(before);
  });
});

describe('with an allow list, and roots tied to models and formats', () => {
  const app = usePolicy(() => ({
    allow: [MODEL.toUpperCase()],
    roots: [
      { certificates: root.pem, formats: ['packed', 'fido-u2f'] },
      { certificates: stranger.pem, aaguids: [OTHER_MODEL] },
    ],
  }));

  it('accepts a listed model that proves it, and no other model', async () => {
    expect(await verdict(app, { issuer: root })).toBe('trusted');
    const key = { aaguid: OTHER_MODEL };
    expect(await verdict(app, { issuer: stranger, key })).toBe('aaguid_not_allowed');
  });

  it('refuses a listed AAGUID that is only claimed', async () => {
    expect(await verdict(app, { format: 'none' })).toBe('not_attested');
    expect(await verdict(app, { format: 'self' })).toBe('self_attested');
    expect(await verdict(app, { issuer: await Authority.root() })).toBe('chain_untrusted');
  });

  it('refuses a root outside its models or formats', async () => {
    expect(await verdict(app, { issuer: stranger })).toBe('chain_untrusted');
    expect(await verdict(app, { issuer: root, format: 'tpm' })).toBe('chain_untrusted');
  });

  it("takes a U2F key's model from its certificate, never from its claim", async () => {
    const u2f = { format: 'fido-u2f', issuer: root };
    expect(await verdict(app, u2f)).toBe('aaguid_not_allowed');
    const leaf = { extensions: [aaguidExtension(MODEL)] };
    const { body } = await signUpAttested(app, { ...u2f, leaf, key: { aaguid: OTHER_MODEL } });
    expect(body.passkey.aaguid).toBe(MODEL);
  });
});

describe('when trust is recorded and not required', () => {
  const app = usePolicy(() => ({
    roots: [root.pem],
    requireTrusted: false,
    deny: [OTHER_MODEL],
    deviceBoundOnly: true,
  }));

  it('stores how far each key proved its model', async () => {
    expect(await verdict(app, { issuer: root })).toBe('trusted');
    expect(await verdict(app, { issuer: stranger })).toBe('untrusted');
    expect(await verdict(app, { issuer: root, leaf: EXPIRED })).toBe('untrusted');
    expect(await verdict(app, { format: 'self' })).toBe('self');
    expect(await verdict(app, { format: 'none' })).toBe('none');
  });

  it('still refuses a statement that does not verify', async () => {
    expect(await verdict(app, { issuer: root, stale: true })).toBe('statement_invalid');
  });

  it('does not store the AAGUID that a U2F key claims', async () => {
    const { body } = await signUpAttested(app, { format: 'fido-u2f', issuer: root });
    expect(body.passkey).toMatchObject({ aaguid: NO_MODEL, provider: null });
  });

  it.each(['packed', 'none'])(
    'refuses a denied model and a synced key under %s',
    async (format) => {
      const how = { format, issuer: root };
      expect(await verdict(app, { ...how, key: { aaguid: OTHER_MODEL } })).toBe('aaguid_denied');
      expect(await verdict(app, { ...how, key: { backupEligible: true } })).toBe(
        'not_device_bound',
      );
    },
  );

  it.each([
    [{}, '401 attestation_rejected'],
    [{ attestation: null }, '200'],
    [{ backupEligible: true }, '200'],
  ])('holds a key to staying on its device, unless its row says %j', async (row, expected) => {
    const visitor = app.visitor();
    const { passkey } = (await signUpAttested(app, { issuer: root }, visitor)).body;
    await app.repository('passkey_credential').update(passkey.id, { name: 'Key', ...row });
    expect(outcome(await visitor.signIn({ key: { backupEligible: true } }))).toBe(expected);
  });

  it('refuses a key that its TPM would let go, whatever the flag says', async () => {
    const how = { format: 'tpm', issuer: root };
    expect(await verdict(app, how)).toBe('trusted');
    const claims = { attributes: '00040000' };
    expect(await verdict(app, { ...how, claims })).toBe('not_device_bound');
  });
});
