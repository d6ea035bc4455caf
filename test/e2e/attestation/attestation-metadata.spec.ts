import 'reflect-metadata';
import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CRLDistributionPointsExtension, SubjectKeyIdentifierExtension } from '@peculiar/x509';
import { withSerial } from '../../../lib/attestation/metadata/download.js';
import { UrlMetadata } from '../../../lib/attestation/metadata/url-metadata.js';
import { resolveMetadata } from '../../../lib/options/metadata.options.js';
import { MetadataStore } from '../../../lib/storage/metadata.store.js';
import { withApp } from '../../support/app.js';
import { aaguidExtension, Authority } from '../../support/authority.js';
import { DAY, HOUR, MINUTE, travel } from '../../support/clock.js';
import { createDatabase } from '../../support/database.js';
import { useFileServer } from '../../support/file-server.js';
import { FORMATS, MODEL, OTHER_MODEL, signUpAttested, verdict } from '../../support/statements.js';
import { outcome, times } from '../../support/visitor.js';

const SAFETYNET = 'b93fd961-f2e6-462f-b122-82002247de78';
const SIGNER = { name: 'CN=mds.fidoalliance.org' };

const server = useFileServer();
const folder = mkdtempSync(join(tmpdir(), 'passkey-metadata-'));
const file = join(folder, 'blob.jwt');
let root, signer, vendor, rival, database;

beforeAll(async () => {
  database = await createDatabase();
  [root, vendor, rival] = await Promise.all(times(3, () => Authority.root()));
  const extensions = [new CRLDistributionPointsExtension([`${server.url}/crl`])];
  signer = await (await root.intermediate()).issue({ ...SIGNER, extensions });
});

afterAll(() => {
  rmSync(folder, { recursive: true });
  return database.drop();
});

const entry = (names, { der }, ...statuses) => ({
  ...names,
  metadataStatement: { attestationRootCertificates: ['unreadable', der.toString('base64')] },
  statusReports: ['FIDO_CERTIFIED', ...statuses].map((status) => ({ status })),
});

const payload = (no, ...statuses) => ({
  no,
  nextUpdate: '2999-01-01',
  entries: [entry({ aaguid: MODEL }, vendor, ...statuses), entry({ aaguid: OTHER_MODEL }, rival)],
});

const blob = (no, ...statuses) => signer.jws(payload(no, ...statuses));

let sources = 0;
const blobUrl = () => `${server.url}/blob-${sources}`;

/** The tests share a database, so each has a URL of its own. */
function withServer(
  answer,
  test,
  { policy = {}, metadata = {}, extra = { database } as object } = {},
) {
  sources++;
  server.answer = answer;
  const source = { url: blobUrl(), roots: root.pem, ...metadata };
  const attestation = { metadata: source, ...policy };
  return withApp({ attestation, userVerification: 'preferred' }, extra, test);
}

/** An in-memory SQLite cannot be shared, so there the next app gets a copy. */
function databaseOf({ database: { options }, dataSource }) {
  return {
    options: {
      ...options,
      ...(options.type === 'sqljs' && { database: dataSource.driver.export() }),
    },
  };
}

const fromVendor = (app) => verdict(app, { issuer: vendor });

describe('metadata from a URL', () => {
  it("trusts each model's own roots and no other's, from one request", async () => {
    const test = async (app) => {
      expect(await fromVendor(app)).toBe('trusted');
      expect(await verdict(app, { issuer: rival })).toBe('chain_untrusted');
      const claim = (aaguid) => verdict(app, { issuer: rival, key: { aaguid } });
      expect(await claim(OTHER_MODEL)).toBe('aaguid_not_allowed');
      expect(await claim('1'.repeat(32))).toBe('chain_untrusted');
      expect(server.requests).toEqual([`/blob-${sources}`]);
    };
    await withServer(blob(1), test, { policy: { allow: [MODEL] } });
  });

  it('is refreshed outside the async context of the request that finds it due', async () => {
    const request = new AsyncLocalStorage();
    const configure = (nest) => nest.use((_req, _res, next) => request.run('a request', next));
    const test = async (app) => {
      await fromVendor(app);
      const store = app.nest.get(MetadataStore);
      const scheduleOf = store.scheduleOf.bind(store);
      const contexts = [];
      store.scheduleOf = (key) => (contexts.push(request.getStore()), scheduleOf(key));
      expect([await fromVendor(app), contexts]).toEqual(['trusted', [undefined]]);
    };
    await withServer(blob(1), test, { extra: { database, configure } });
  });

  it("lets SafetyNet's web roots vouch for SafetyNet alone", async () => {
    const renamed = entry({ aaguid: MODEL }, vendor);
    renamed.metadataStatement.description = 'Android Authenticator with SafetyNet Attestation';
    const entries = [entry({ aaguid: SAFETYNET }, vendor), renamed];
    await withServer(signer.jws({ no: 1, entries }), async (app) => {
      for (const aaguid of [SAFETYNET, MODEL]) {
        for (const format of FORMATS) {
          const leaf = { extensions: [aaguidExtension(aaguid)] };
          expect([
            format,
            await verdict(app, { format, issuer: vendor, leaf, key: { aaguid } }),
          ]).toEqual([format, format === 'android-safetynet' ? 'trusted' : 'chain_untrusted']);
        }
      }
    });
  });

  it('finds a U2F key by its certificate, and not by the AAGUID that it claims', async () => {
    const [listed, revoked, unlisted] = await Promise.all(times(3, () => vendor.issue()));
    const named = async ({ certificate }) => ({
      attestationCertificateKeyIdentifiers: [
        (await SubjectKeyIdentifierExtension.create(certificate.publicKey)).keyId,
      ],
    });
    const entries = [
      entry({ aaguid: MODEL }, vendor),
      entry(await named(listed), vendor),
      entry(await named(revoked), vendor, 'REVOKED'),
    ];
    await withServer(signer.jws({ no: 1, entries }), async (app) => {
      const u2f = ({ key }) => verdict(app, { format: 'fido-u2f', issuer: vendor, leaf: { key } });
      expect(await u2f(listed)).toBe('trusted');
      expect(await u2f(revoked)).toBe('model_revoked');
      expect(await u2f(unlisted)).toBe('chain_untrusted');
    });
  });

  it('refuses a revoked or compromised model, even under an own root or with no trust required', async () => {
    const statuses = [
      'REVOKED',
      'RETIRED',
      'ATTESTATION_KEY_COMPROMISE',
      'USER_VERIFICATION_BYPASS',
      'USER_KEY_REMOTE_COMPROMISE',
      'USER_KEY_PHYSICAL_COMPROMISE',
    ];
    const test = async (app) => {
      expect(await fromVendor(app)).toBe('trusted');
      for (const [index, status] of statuses.entries()) {
        server.answer = blob(2 + index, status, 'UPDATE_AVAILABLE');
        travel(DAY);
        expect(await fromVendor(app)).toBe('model_revoked');
      }
      expect(await verdict(app, { format: 'none' })).toBe('model_revoked');
    };
    const policy = { roots: [vendor.pem], requireTrusted: false };
    await withServer(blob(1, 'UPDATE_AVAILABLE'), test, { policy });
  });

  it('reads the blob again when it is due, once for all who wait', async () => {
    await withServer(blob(1), async (app) => {
      expect(await fromVendor(app)).toBe('trusted');
      server.answer = blob(2, 'REVOKED');
      expect(await fromVendor(app)).toBe('trusted');
      travel(DAY);
      const verdicts = await Promise.all(times(5, () => fromVendor(app)));
      expect(verdicts).toEqual(times(5, () => 'model_revoked'));
      expect(server.requests).toHaveLength(2);
    });
  });

  it('keeps the last good blob in the face of a bad one, and logs why', async () => {
    const [header, , signature] = blob(9).split('.');
    const from = async (issuer, settings) => (await issuer.issue(settings)).jws(payload(9));
    const faults = [
      [undefined, 'answered 503'],
      ['<html>Too many requests</html>', 'not a signed JWT'],
      [blob(4), 'went back from 5 to 4'],
      [[header, blob(8).split('.')[1], signature].join('.'), 'signature is wrong'],
      [signer.jws(payload(9), { alg: 'none' }), 'algorithm is not supported'],
      [signer.jws({ entries: [] }), 'no serial number'],
      [await from(rival, SIGNER), 'chain_untrusted'],
      [await from(root, { ...SIGNER, days: [-9, -1] }), 'certificate_expired'],
      [await from(root, { name: 'CN=example.com' }), 'signer is not mds.fidoalliance.org'],
      [Buffer.alloc(33 * 2 ** 20), 'larger than 32 MB'],
    ];
    await withServer(blob(5, 'REVOKED'), async (app) => {
      expect(await fromVendor(app)).toBe('model_revoked');
      for (const [answer, problem] of faults) {
        server.answer = answer;
        travel(DAY);
        expect(await fromVendor(app)).toBe('model_revoked');
        expect(app.logs.at(-1)).toContain(problem);
      }
      expect(await verdict(app, { issuer: rival, key: { aaguid: OTHER_MODEL } })).toBe('trusted');
      expect(server.requests).toHaveLength(1 + faults.length);
    });
  });

  it('boots while the source is down, and registers nobody until it is back', async () => {
    const test = async (app) => {
      const before = await app.rows('passkey_credential');
      const refused = await signUpAttested(app, { issuer: vendor });
      expect(outcome(refused)).toBe('503 store_unavailable');
      expect(refused.body.reason).toBe('metadata_unavailable');
      expect(await app.rows('passkey_credential')).toEqual(before);
      server.answer = blob(1);
      travel(MINUTE);
      expect(await fromVendor(app)).toBe('trusted');
    };
    await withServer(undefined, test, { policy: { roots: [vendor.pem], requireTrusted: false } });
  });

  it('gives up on a download that never ends', async () => {
    const test = async (app) => {
      expect(await fromVendor(app)).toBe('503 store_unavailable');
      expect(app.logs.join()).toContain('no answer in 50 ms');
    };
    await withServer((response) => response.write('ey'), test, { metadata: { timeoutMs: 50 } });
  });

  it('drops a download when the app closes', async () => {
    let started, dropped;
    const isStarted = new Promise((resolve) => (started = resolve));
    const isDropped = new Promise((resolve) => (dropped = resolve));
    const hang = (response) => started(response.on('close', () => dropped(true)));
    await withServer(hang, () => isStarted, { metadata: { timeoutMs: 5 * MINUTE } });
    expect(await isDropped).toBe(true);
  });
});

describe('a polite client of the metadata service', () => {
  const answering =
    (status, headers = {}, body?) =>
    (response) =>
      response.writeHead(status, headers).end(body);
  /** Another instance, or the same one after a restart. */
  const beside = async (app, test) => {
    const attestation = { metadata: { url: blobUrl(), roots: root.pem } };
    await withApp({ attestation }, { database: databaseOf(app) }, test);
  };
  const table = (app) => app.repository('passkey_metadata');

  it('serves the last good blob after a restart, and refuses an older one', () =>
    withServer(
      signer.jws({ ...payload(5), legalHeader: 'Long. '.repeat(150_000) }),
      async (first) => {
        expect(await fromVendor(first)).toBe('trusted');
        server.answer = answering(429);
        await beside(first, async (app) => {
          expect(await fromVendor(app)).toBe('trusted');
          expect(server.requests).toHaveLength(1);
          travel(DAY);
          expect(await fromVendor(app)).toBe('trusted');
          server.answer = blob(4, 'REVOKED');
          await beside(app, async (third) => {
            expect(await fromVendor(third)).toBe('trusted');
            expect(server.requests).toHaveLength(2);
            travel(3 * HOUR);
            expect(await fromVendor(third)).toBe('trusted');
            expect(third.logs.join()).toContain('went back from 5 to 4');
          });
        });
      },
    ));

  it.each([
    ['a failure', () => answering(500), 3 * HOUR],
    ['429', () => answering(429, { 'retry-after': '60' }), 3 * HOUR],
    ['Retry-After in seconds', () => answering(429, { 'retry-after': '172800' }), 2 * DAY],
    [
      'Retry-After as a date',
      () => answering(503, { 'retry-after': new Date(Date.now() + DAY).toUTCString() }),
      DAY,
    ],
    ['an endless Retry-After', () => answering(429, { 'retry-after': '9'.repeat(400) }), 7 * DAY],
  ])('waits after %s', (_, answer, waitMs) =>
    withServer(blob(1), async (app) => {
      await fromVendor(app);
      travel(DAY);
      server.answer = answer();
      for (const [ms, requests] of [
        [0, 2],
        [waitMs - MINUTE, 2],
        [MINUTE, 3],
      ]) {
        travel(ms);
        expect(await fromVendor(app)).toBe('trusted');
        expect(server.requests).toHaveLength(requests);
      }
    }),
  );

  it.each([
    [429, 1],
    [500, 2],
  ])('with no blob, asks a server that answers %d %d times in an hour', (status, count) =>
    withServer(answering(status), async (app) => {
      for (const minutes of [1, 1, 5, 50, 0]) {
        expect(await fromVendor(app)).toBe('503 store_unavailable');
        travel(minutes * MINUTE);
      }
      expect(server.requests).toHaveLength(count);
      server.answer = blob(1);
      await table(app).clear();
      expect(await fromVendor(app)).toBe('trusted');
    }),
  );

  it('asks only for a newer blob, after a restart too', () => {
    const validators = { etag: '"one"', 'last-modified': 'Fri, 01 Sep 2023 00:00:00 GMT' };
    return withServer(answering(200, validators, blob(1)), async (first) => {
      await fromVendor(first);
      server.answer = answering(304);
      travel(DAY);
      await beside(first, async (app) => {
        expect(await fromVendor(app)).toBe('trusted');
        travel(DAY - MINUTE);
        expect(await fromVendor(app)).toBe('trusted');
        expect(app.logs).toEqual([]);
      });
      expect(server.headers.slice(1)).toEqual([
        expect.objectContaining({
          'if-none-match': '"one"',
          'if-modified-since': validators['last-modified'],
        }),
      ]);
    });
  });

  it('asks for the whole blob when the table has lost it', () =>
    withServer(answering(200, { etag: '"one"' }, blob(1)), async (app) => {
      await fromVendor(app);
      await table(app).clear();
      expect(await fromVendor(app)).toBe('trusted');
      expect(server.headers.map((headers) => headers['if-none-match'])).toEqual([
        undefined,
        undefined,
      ]);
      expect(await table(app).count()).toBe(2);
    }));

  it("gives its serial number to the FIDO Alliance's servers alone", () => {
    expect(withSerial('https://mds.fidoalliance.org/', 31)).toBe(
      'https://mds.fidoalliance.org/?localCopySerial=31',
    );
    expect(withSerial('https://example.com/?signature=a', 31)).toBe(
      'https://example.com/?signature=a',
    );
  });

  it('verifies a stored blob again, and replaces one that was changed', () =>
    withServer(blob(1, 'REVOKED'), async (first) => {
      await fromVendor(first);
      const [{ partKey, blob: stored }] = await table(first).findBy({ blob: server.answer });
      const forged = stored.replace(/\..*\./, `.${blob(1).split('.')[1]}.`);
      await table(first).update({ partKey }, { blob: forged });
      await beside(first, async (app) => {
        expect(await fromVendor(app)).toBe('model_revoked');
        expect(app.logs.join()).toMatch(/from the database.*signature is wrong/);
        expect(server.requests).toHaveLength(2);
      });
    }));

  it('lets one of many instances ask, and the others take its blob', () =>
    withApp({}, { database }, async (app) => {
      const url = `${server.url}/blob`;
      const settings = resolveMetadata({ url, roots: root.pem });
      const instances = times(4, () => new UrlMetadata(url, settings, app.nest.get(MetadataStore)));
      const serials = () => Promise.all(instances.map(async (one) => (await one.current()).serial));
      server.answer = blob(1);
      expect(await serials()).toEqual([1, 1, 1, 1]);
      server.answer = blob(2);
      travel(DAY);
      expect(await serials()).toContain(2);
      expect(await serials()).toEqual([2, 2, 2, 2]);
      expect(server.requests).toHaveLength(2);
    }));

  it('keeps to its own schedule without the table', () =>
    withServer(
      blob(1),
      async (app) => {
        await fromVendor(app);
        await app.without('passkey_metadata', async () => {
          server.answer = blob(2, 'REVOKED');
          expect(await fromVendor(app)).toBe('trusted');
          travel(DAY);
          expect([await fromVendor(app), await fromVendor(app)]).toEqual([
            'model_revoked',
            'model_revoked',
          ]);
        });
        expect(server.requests).toHaveLength(2);
      },
      { extra: {} },
    ));
});

describe('metadata from a file', () => {
  const options = (rest = {}) => ({
    attestation: { metadata: { file, roots: root.der, ...rest } },
  });

  it('is read again when due, however an editor saved it', async () => {
    writeFileSync(file, `\ufeff${blob(1).replace(/.{76}/g, '$&\r\n')}\r\n`);
    await withApp(options(), { database }, async (app) => {
      expect(await fromVendor(app)).toBe('trusted');
      writeFileSync(file, `\ufeff${blob(2, 'REVOKED')}\n`, 'utf16le');
      travel(DAY);
      expect(await fromVendor(app)).toBe('model_revoked');
    });
  });

  it('may have a signer of your own, and serves with a warning when out of date', async () => {
    const own = await root.issue({ name: 'CN=metadata.example.com' });
    writeFileSync(file, own.jws({ ...payload(1), nextUpdate: '2020-01-01' }));
    await withApp(options({ signer: 'metadata.example.com' }), { database }, async (app) => {
      expect(await fromVendor(app)).toBe('trusted');
      expect(app.logs.join()).toContain('past its nextUpdate');
    });
  });

  it('stops only registration if it is stale, missing or wrongly signed, and is named', async () => {
    const expired = await root.issue({ ...SIGNER, days: [-9, -1] });
    const faults: any[] = [
      [{}, expired.jws(payload(1)), /blob\.jwt.*It is stale/],
      [{ file: `${file}.gone` }, '', /blob\.jwt\.gone.*ENOENT/],
      [{ roots: undefined }, blob(1), /blob\.jwt.*`roots`: chain_untrusted/],
    ];
    await withApp({}, { database }, async (before) => {
      const member = await before.member();
      for (const [settings, content, message] of faults) {
        writeFileSync(file, content);
        await withApp(options(settings), { database: databaseOf(before) }, async (app) => {
          expect(app.logs).toEqual([expect.stringMatching(message)]);
          expect(await fromVendor(app)).toBe('503 store_unavailable');
          expect(outcome(await member.elsewhere(app.url).signIn())).toBe('200');
        });
      }
    });
  });
});
