import 'reflect-metadata';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { SettingsService } from '@simplewebauthn/server';
import * as asn1 from 'asn1js';
import { findPathFault } from '../../lib/attestation/certificate-path.js';
import { Certificate } from '../../lib/attestation/certificate.js';
import { MetadataBlob } from '../../lib/attestation/metadata/metadata-blob.js';
import { NO_AAGUID } from '../../lib/model/aaguid.js';
import { resolveMetadata } from '../../lib/options/metadata.options.js';
import { withApp } from '../support/app.js';
import { Authority, newKey } from '../support/authority.js';
import { travel } from '../support/clock.js';
import { verdictOf } from '../support/statements.js';
import { forbidFetch, RECORDINGS, withSiteOf } from './recordings.js';

const file = join(process.env.PASSKEY_VECTORS, 'mds-2023-09.jwt');
const jws = readFileSync(file, 'utf8').trim();
const THEN = Date.parse('2023-09-15');

// Newer releases of Node no longer ship GlobalSign's R3, which signed this blob.
const shipsR3 = rootCertificates.some((pem) =>
  /CA - R3\nO=GlobalSign/.test(new X509Certificate(pem).subject),
);
const metadata = shipsR3
  ? { file }
  : { file, roots: SettingsService.getRootCertificates({ identifier: 'mds' }) };

const MODELS = JSON.parse(Buffer.from(jws.split('.')[1], 'base64url').toString()).entries.filter(
  ({ metadataStatement }) => metadataStatement.protocolFamily !== 'uaf',
);

/** We lack the vendors' keys, so a root issues with a key of ours in place of its own. */
async function canAnchor(root: Certificate) {
  const key = newKey();
  const standIn = await Authority.root({ key });
  const tree: any = asn1.fromBER(root.x509.raw).result;
  const fields = tree.valueBlock.value[0].valueBlock.value;
  const keyAt = fields[0] instanceof asn1.Integer ? 5 : 6;
  fields[keyAt] = asn1.fromBER(standIn.certificate.publicKey.rawData).result;
  const rekeyed = new Certificate(new Uint8Array(tree.toBER()));
  const leaf = await new Authority(rekeyed.fields, key, []).issue();
  return root.hasStrongKey && findPathFault([new Certificate(leaf.der)], [rekeyed]) === undefined;
}

describe("the FIDO Alliance's blob of September 2023", () => {
  forbidFetch();

  it('gives every FIDO2 and U2F model its roots as anchors, but for those listed', async () => {
    const blob = new MetadataBlob(jws, resolveMetadata(metadata), THEN);
    const judged = new Map<string, boolean>();
    const faults = {};
    for (const { aaguid, metadataStatement, attestationCertificateKeyIdentifiers: ids } of MODELS) {
      const {
        description,
        attestationRootCertificates: listed,
        attestationTypes,
      } = metadataStatement;
      const format = /SafetyNet/.test(description) ? 'android-safetynet' : 'packed';
      const roots = blob.rootsOf(format, aaguid ?? NO_AAGUID, ids?.[0]);
      if (listed.length === 0) faults[description] = `no root: ${attestationTypes}`;
      if (roots.length < listed.length) faults[description] = 'a root is unreadable';
      for (const root of roots) {
        const name = root.x509.fingerprint256;
        if (!judged.has(name)) judged.set(name, await canAnchor(root));
        if (!judged.get(name)) faults[description] = `no anchor: ${root.x509.subject}`;
      }
    }
    expect(faults).toEqual({ 'Windows Hello Software Authenticator': 'no root: basic_surrogate' });
    expect(MODELS).toHaveLength(157);
  });

  it.each([
    ['ruby-yubikey-packed', 'trusted'],
    ['py-yubikey-firefox-u2f', 'trusted'],
    ['ruby-feitian-u2f', 'trusted'],
    ['py-surface-pro-4-tpm', 'trusted'],
    ['py-android-safetynet', 'trusted'],
    // The blob does not list this model.
    ['go-solo2-packed-ed25519', 'chain_untrusted'],
  ])('judges %s as %s', (name, expected) => {
    const recording = RECORDINGS.find((one) => one.name === name);
    travel(THEN - Date.now());
    return withSiteOf(recording, { attestation: { metadata } }, async (replay) => {
      if (recording.validAt) travel(Date.parse(recording.validAt) - Date.now());
      expect(verdictOf(await replay('register', recording.registration))).toBe(expected);
    });
  });

  it('is named as stale today, and the app boots', () =>
    withApp({ attestation: { metadata } }, {}, (app) => {
      expect(app.logs.join()).toMatch(/mds-2023-09\.jwt.*stale/);
    }));
});
