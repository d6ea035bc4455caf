import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { SettingsService } from '@simplewebauthn/server';
import { decodeAttestationObject, isoCBOR } from '@simplewebauthn/server/helpers';
import { ROOT } from '../docs/code-blocks.js';
import { travel } from '../support/clock.js';
import { verdictOf } from '../support/statements.js';
import { forbidFetch, RECORDINGS, W3C_ROOT, withSiteOf } from './recordings.js';

const ALGORITHM_NAMES = {
  '-7': 'ES256',
  '-8': 'EdDSA',
  '-35': 'ES384',
  '-36': 'ES512',
  '-53': 'Ed448',
  '-257': 'RS256',
};

/** The rows of the table in the docs, which is what this suite expects. */
const TABLE = [
  ...readFileSync(join(ROOT, 'docs/guides/attestation.md'), 'utf8').matchAll(
    /^\| `([\w-]+)` \| (\w+) \| (.+?) \| (root|issuer|itself|–) \| `(\w+)`/gm,
  ),
].flatMap(([, format, algorithm, names, anchor, result]) =>
  names.split(', ').map((name) => ({ name, format, algorithm, anchor, result })),
);

const VENDOR_ROOTS = [
  W3C_ROOT,
  ...SettingsService.getRootCertificates({ identifier: 'apple' }),
  ...SettingsService.getRootCertificates({ identifier: 'android-safetynet' }),
];

const objectOf = ({ registration }): any =>
  decodeAttestationObject(
    Uint8Array.from(Buffer.from(registration.response.response.attestationObject, 'base64url')),
  );

function chainOf(recording) {
  const statement = objectOf(recording).get('attStmt');
  if (!statement.has('response')) return statement.get('x5c');
  const [header] = Buffer.from(statement.get('response')).toString().split('.');
  const { x5c } = JSON.parse(Buffer.from(header, 'base64url').toString());
  return x5c.map((der) => Buffer.from(der, 'base64'));
}

/** Where the vendor's root is not at hand, the top of the recorded chain stands in for it. */
function anchorOf(recording) {
  const chain = chainOf(recording);
  if (!chain) return { anchor: '–', roots: VENDOR_ROOTS };
  const top = new X509Certificate(chain.at(-1));
  if (VENDOR_ROOTS.some((pem) => top.checkIssued(new X509Certificate(pem)))) {
    return { anchor: 'root', roots: VENDOR_ROOTS };
  }
  const anchor = top.checkIssued(top) ? 'root' : 'issuer';
  return { anchor: chain.length > 1 ? anchor : 'itself', roots: [top.raw] };
}

function withOtherClientData({ challenge, response }) {
  const clientDataJSON = Buffer.from(
    `${Buffer.from(response.response.clientDataJSON, 'base64url')} `,
  );
  const changed = { ...response.response, clientDataJSON: clientDataJSON.toString('base64url') };
  return { challenge, response: { ...response, response: changed } };
}

/** Apple's format has no signature of its own, so there it is the certificate's. */
function withBadSignature(recording) {
  const object = objectOf(recording);
  const statement = object.get('attStmt');
  const signed = statement.get('sig') ?? statement.get('response') ?? statement.get('x5c')[0];
  signed[signed.length - 5] ^= 1;
  const { challenge, response } = recording.registration;
  const attestationObject = Buffer.from(isoCBOR.encode(object)).toString('base64url');
  return {
    challenge,
    response: { ...response, response: { ...response.response, attestationObject } },
  };
}

const registrations = RECORDINGS.filter(({ registration }) => registration);
const attested = registrations.filter(({ format }) => format !== 'none');
const rowOf = ({ name }) => TABLE.find((row) => row.name === name);
const trusted = attested.filter((recording) => rowOf(recording)?.result === 'trusted');

function withRoots(recording, roots, test) {
  if (recording.validAt) travel(Date.parse(recording.validAt) - Date.now());
  return withSiteOf(recording, { attestation: { roots } }, (replay) =>
    test(async (half = recording.registration) => {
      const response = await replay('register', half);
      return verdictOf(response).replace('400 ', '');
    }),
  );
}

describe('recorded registrations with attestation on', () => {
  forbidFetch();

  it('lists in the docs each recording that has a statement', () => {
    const names = (list) => list.map(({ name }) => name).toSorted();
    expect(names(TABLE)).toEqual(names(attested));
  });

  it.each(attested)('judges $name as the docs say', (recording) => {
    const { name, format, alg } = recording;
    const { anchor, roots } = anchorOf(recording);
    return withRoots(recording, roots, async (register) => {
      const seen = {
        name,
        format,
        algorithm: ALGORITHM_NAMES[alg],
        anchor,
        result: await register(),
      };
      expect(seen).toEqual(rowOf(recording));
    });
  });

  it.each(trusted)('refuses $name with other client data, or a changed signature', (recording) =>
    withRoots(recording, anchorOf(recording).roots, async (register) => {
      expect(await register(withOtherClientData(recording.registration))).toBe('statement_invalid');
      expect(await register(withBadSignature(recording))).toBe(
        recording.format === 'apple' ? 'chain_untrusted' : 'statement_invalid',
      );
    }),
  );

  it.each(trusted)('has no built-in root for $name', (recording) => {
    const unrelated = rootCertificates.find((pem) => /ISRG/.test(new X509Certificate(pem).subject));
    return withRoots(recording, [unrelated], async (register) => {
      expect(await register()).toBe('chain_untrusted');
    });
  });

  it.each(registrations.filter(({ format, alg }) => format === 'none' && ALGORITHM_NAMES[alg]))(
    'refuses $name, which has no statement',
    (recording) =>
      withRoots(recording, VENDOR_ROOTS, async (register) => {
        expect(await register()).toBe('not_attested');
      }),
  );
});
