// What a visitor can make us spend, counted as work done. `npm run bench -- costliest` measures the time.
import { X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { LIMITS } from '../../../lib/model/limits.js';
import { useApp, withApp } from '../../support/app.js';
import { Authority, extension } from '../../support/authority.js';
import { decodeCbor, encodeCbor } from '../../support/mutations.js';
import { verdict } from '../../support/statements.js';
import { newUsername, outcome, times } from '../../support/visitor.js';

const RUNS = {
  numRuns: 60 * Number(process.env.PROPERTY_SCALE ?? 1),
  seed: Number(process.env.PROPERTY_SEED ?? 1),
};
const app = useApp({ rateLimit: false });
const hex = (text) => Buffer.from(text, 'hex');

/** Adds up `weigh(this)` over the calls of a built-in method during `action`. */
async function workOf(prototype, method, weigh, action) {
  const original = prototype[method];
  let work = 0;
  prototype[method] = function (...args) {
    work += weigh(this);
    return original.apply(this, args);
  };
  await action().finally(() => (prototype[method] = original));
  return work;
}

describe('CBOR of any shape', () => {
  const headOf = (type, length) =>
    length < 24 ? Buffer.of(type * 32 + length) : Buffer.of(type * 32 + 25, length >> 8, length);
  const count = fc.oneof(fc.integer({ min: 1, max: 120 }), fc.integer({ min: 1, max: 16_000 }));
  const leaf = fc.constantFrom('60', '40', '00', '80', 'a0', 'f5', '6178', 'c100');
  const keyed = (length, value) =>
    times(length, (key) => headOf(0, key).toString('hex') + value).join('');
  const shape = fc
    .tuple(count, leaf)
    .chain(([length, item]) =>
      fc.constantFrom(
        Buffer.concat([headOf(4, length), hex(item.repeat(length))]),
        Buffer.concat([headOf(5, length), hex(keyed(length, item))]),
        ...['81', 'a100', 'c1'].map((opening) => hex(opening.repeat(length) + item)),
        hex(`9f${item.repeat(length)}ff`),
      ),
    );

  const extend = (authData, ...parts) => {
    const extended = Buffer.concat([authData, ...parts]);
    extended[32] |= 0x80;
    return extended;
  };
  const inExtensions = (authData, cbor) => extend(authData, hex('a16178'), cbor);
  /** The key, whose map starts after a credential ID of 16 bytes, gains an entry. */
  const inKey = (authData, ...parts) => {
    const longer = Buffer.concat([authData, hex('09'), ...parts]);
    longer[71]++;
    return longer;
  };
  const objectOf = (authData, statement = hex('a0')) =>
    Buffer.concat([
      hex('a363666d74646e6f6e656761747453746d74'),
      statement,
      hex('686175746844617461'),
      headOf(2, authData.length),
      authData,
    ]);
  const PLACES = {
    statement: objectOf,
    extensions: (authData, cbor) => objectOf(inExtensions(authData, cbor)),
    key: (authData, cbor) => objectOf(inKey(authData, cbor)),
    // Each length is written in more bytes than the verifier's encoder takes, which then looks for
    // the extensions too early: at the start of the last byte string.
    'last string of the key': (authData, cbor) => {
      const padding = hex('590018' + '00'.repeat(24));
      const list = Buffer.concat([
        headOf(4, 4),
        padding,
        padding,
        padding,
        hex('43'),
        cbor.subarray(0, 3),
      ]);
      return objectOf(extend(inKey(authData, list), cbor.subarray(3)));
    },
  };

  /** The decoder reads each item's first byte through this method. */
  const itemsDecodedIn = (action) => workOf(DataView.prototype, 'getUint8', () => 1, action);
  const MOST_ITEMS = 15 * LIMITS.cborItems;

  it.each(Object.keys(PLACES))(
    'in the %s of a new key is decoded only if it is small',
    async (place) => {
      const visitor = app.visitor();
      const body = await visitor.answer(
        'register',
        { username: newUsername() },
        { userVerified: false },
      );
      const { response } = body.credential;
      const authData = decodeCbor(Buffer.from(response.attestationObject, 'base64url')).get(
        'authData',
      );
      const send = async () => expect((await visitor.post('register', body)).status).toBe(400);
      expect(await itemsDecodedIn(send)).toBeGreaterThan(10);
      const property = fc.asyncProperty(shape, async (cbor) => {
        response.attestationObject = PLACES[place](authData, cbor.subarray(0, 60_000)).toString(
          'base64url',
        );
        expect(await itemsDecodedIn(send)).toBeLessThan(MOST_ITEMS);
      });
      await fc.assert(property, RUNS);
    },
  );

  it('in the extensions of a sign-in is decoded only if it is small', async () => {
    const member = await app.member();
    const body = await member.answer('authenticate');
    const { response } = body.credential;
    const authData = Buffer.from(response.authenticatorData, 'base64url');
    const send = async () => expect((await member.post('authenticate', body)).status).not.toBe(200);
    const property = fc.asyncProperty(shape, async (cbor) => {
      response.authenticatorData = inExtensions(authData, cbor.subarray(0, 8000)).toString(
        'base64url',
      );
      expect(await itemsDecodedIn(send)).toBeLessThan(MOST_ITEMS);
    });
    await fc.assert(property, RUNS);
  });

  it("leaves room for an authenticator's own extensions", async () => {
    const visitor = app.visitor();
    const body = await visitor.answer('register', { username: newUsername() });
    const { response } = body.credential;
    const authData = decodeCbor(Buffer.from(response.attestationObject, 'base64url')).get(
      'authData',
    );
    const outputs = {
      credProtect: 2,
      'hmac-secret': true,
      minPinLength: 6,
      uvm: times(3, () => [2, 4, 2]),
    };
    const cbor = encodeCbor(new Map<string, any>(Object.entries(outputs)));
    response.attestationObject = objectOf(extend(authData, Buffer.from(cbor))).toString(
      'base64url',
    );
    expect(outcome(await visitor.post('register', body))).toBe('201');
  });

  it.each([
    ['an exponent as long as its modulus', 384, 384],
    ['a modulus of 16,384 bits', 2048, 3],
  ])('cannot bring an RSA key with %s', async (_, modulus, exponent) => {
    const visitor = app.visitor();
    const body = await visitor.answer('register', { username: newUsername() });
    const { response } = body.credential;
    const authData = decodeCbor(Buffer.from(response.attestationObject, 'base64url')).get(
      'authData',
    );
    const [n, e] = [modulus, exponent].map((length, at) =>
      new Uint8Array(length).fill(at ? 0x7f : 0xff),
    );
    const key = encodeCbor(
      new Map<number, any>([
        [1, 3],
        [3, -257],
        [-1, n],
        [-2, e],
      ]),
    );
    const withKey = Buffer.concat([authData.subarray(0, 71), key]);
    response.attestationObject = objectOf(withKey).toString('base64url');
    expect(outcome(await visitor.post('register', body))).toBe('400 algorithm_unsupported');
  });
});

describe('a username of any letters', () => {
  // Those with other spellings, those that grow when folded, and those of a domain in Punycode.
  const letter = fc.constantFrom(
    'i',
    'ss',
    'ß',
    "'",
    'σ',
    'αι',
    'İ',
    '\ufdfa',
    '\ufb03',
    '㍿',
    '\u0301',
    '@',
    '.',
    'ü',
    '中',
    'a',
  );
  const username = fc
    .array(
      fc.tuple(letter, fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 255 }))),
      { minLength: 1, maxLength: 5 },
    )
    .map((runs) =>
      runs
        .map(([text, length]) => text.repeat(length))
        .join('')
        .slice(0, 255),
    );

  it.each(['authenticate/challenge', 'register/challenge'])(
    'costs %s a bounded amount of text and of keys to look for',
    async (route) => {
      const property = fc.asyncProperty(username, async (name) => {
        const from = app.queries.length;
        const send = async () =>
          expect((await app.visitor().post(route, { username: name })).status).toBeLessThan(500);
        const characters = await workOf(String.prototype, 'normalize', (text) => text.length, send);
        expect(characters).toBeLessThan(200_000);
        expect(app.queries.slice(from).flatMap(({ parameters }) => parameters).length).toBeLessThan(
          260,
        );
      });
      await fc.assert(property, { ...RUNS, examples: [['i'.repeat(8) + '\ufdfa'.repeat(247)]] });
    },
  );
});

describe('a certificate', () => {
  it('that is trusted, and repeated, has no signature checked over and over', async () => {
    const [root, stranger] = [await Authority.root(), await Authority.root()];
    await withApp({ attestation: { roots: [root.pem] } }, {}, async (attesting) => {
      for (const [issuer, expected] of [
        [root, 'trusted'],
        [stranger, 'chain_untrusted'],
      ] as const) {
        const leaf = await issuer.issue();
        const how = {
          issuer,
          leaf: { key: leaf.key },
          fields: { x5c: [leaf.der, ...times(7, () => root.der)] },
        };
        const send = async () => expect(await verdict(attesting, how)).toBe(expected);
        expect(await workOf(X509Certificate.prototype, 'verify', () => 1, send)).toBe(3);
      }
    });
  });

  it('is refused with too many items or bytes', async () => {
    const issuer = await Authority.root();
    await withApp({ attestation: { roots: [issuer.pem] } }, {}, async (attesting) => {
      const withValue = (value) => ({ issuer, leaf: { extensions: [extension('1.2.3', value)] } });
      const nulls = (length) =>
        Buffer.concat([Buffer.of(0x30, 0x82, length >> 7, length * 2), hex('0500'.repeat(length))]);
      expect(await verdict(attesting, withValue(nulls(200)))).toBe('trusted');
      expect(await verdict(attesting, withValue(nulls(1000)))).toBe('statement_invalid');
      expect(await verdict(attesting, withValue(Buffer.alloc(4096, 0xff)))).toBe(
        'statement_invalid',
      );
    });
  });
});

it.each(['express', 'fastify'])('%s reads no more than 100 kB at a route of ours', (http) =>
  withApp({}, { http }, async (limited) => {
    const body = { padding: 'a'.repeat(110_000) };
    expect(outcome(await limited.visitor().post('authenticate/challenge', body))).toBe(
      '413 invalid_request',
    );
  }),
);

it('Fastify keeps a limit that the app has set', () =>
  withApp({}, { http: 'fastify', adapter: { bodyLimit: 200_000 } }, async (generous) => {
    const body = { padding: 'a'.repeat(110_000) };
    expect(outcome(await generous.visitor().post('authenticate/challenge', body))).toBe('200');
  }));
