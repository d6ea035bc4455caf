import { keyOf } from '../../../lib/storage/keys.js';
import { foldUsername, lowerUsername } from '../../../lib/users/username.js';
import { useApp } from '../../support/app.js';
import { ownApp } from '../../support/own-app.js';
import { outcome, tally } from '../../support/visitor.js';

const ONE_NAME = [
  ['bob@example.com', 'b\u200bob@example.com\u200f'],
  ['\u202aeve\u202c \u2060', 'e\u00adve'],
  ['İbrahim', 'ibrahim'],
  ['İBRAHİM.ÇİFTÇİ@GMAİL.COM', 'ibrahim.çiftçi@gmail.com'],
  ['max@müller.de', 'max@xn--mller-kva.de'],
  ['a@faß.de', 'A@XN--FA-HIA.DE'],
  ["o'brien@example.com", 'o\u2019brien@example.com'],
  ['d\u2018arcy', 'd\u2019arcy'],
  ['Straße', 'STRASSE'],
  ['οδυσσευς', 'οδυσσευσ'],
  ['İris.o\u2019weiß@xn--bcher-kva.example', "iris.o'weiss@bücher.example"],
];

const TWO_NAMES = [
  ['jose', 'josé'],
  ['ılgın', 'ilgin'],
  ['a@straße.de', 'a@strasse.de'],
  ['a@müller.de', 'a@muller.de'],
  ['b@müller.de', 'b@müller.de/x'],
  ['c@müller.de', 'c@m%c3%bcller.de'],
];

let serial = 0;
/** Keeps the tests' names apart. */
const fresh = (names) => (serial++, names.map((name) => `${serial}.${name}`));

const offered = async (app, username) =>
  (
    await app.visitor().post('authenticate/challenge', { username })
  ).body.publicKey.allowCredentials.map(({ id }) => id);
const signUp = (app, username) => app.visitor().signUp({ begin: { username } });
const begin = async (app, username) =>
  outcome(await app.visitor().post('register/challenge', { username }));
const keyFor = async (app, username) => [(await signUp(app, username)).body.passkey.credentialId];

describe('the built-in users', () => {
  const app = useApp();

  /** Changes a row as format 1 would: it never touches `wideKey`. */
  const renameAsFormat1 = (id, username, more = {}) =>
    app.repository('passkey_user').update(
      { id },
      {
        username: lowerUsername(username),
        usernameKey: keyOf('username', 'default', foldUsername(username)),
        ...more,
      },
    );

  async function format1User(username) {
    const { user, passkey } = await app.member();
    await renameAsFormat1(user.id, username, { wideKey: null });
    return { id: user.id, keys: [passkey.credentialId] };
  }

  it.each(ONE_NAME)('take %j and %j for one name, with or without an account', async (...pair) => {
    const [first, second] = fresh(pair);
    expect(await offered(app, second)).toEqual(await offered(app, first));
    const keys = await keyFor(app, first);
    expect(await offered(app, second)).toEqual(keys);
    expect(await begin(app, second)).toBe('409 username_taken');
  });

  it.each(ONE_NAME.slice(2))('do so for %j and %j in rows of format 1', async (...pair) => {
    for (const [stored, typed] of [fresh(pair), fresh(pair).toReversed()]) {
      const { keys } = await format1User(stored);
      expect(await offered(app, typed)).toEqual(keys);
      await expect(app.passkeys.createUser({ username: typed })).rejects.toMatchObject({
        errorCode: 'username_taken',
      });
    }
  });

  it.each(TWO_NAMES)('keep %j and %j apart', async (...pair) => {
    const [first, second] = fresh(pair);
    const { keys } = await format1User(first);
    expect(await offered(app, second)).not.toEqual(keys);
    expect(outcome(await signUp(app, second))).toBe('201');
  });

  it('store a pasted name without its invisible characters', async () => {
    expect((await signUp(app, '\u202epas\u200bted\u200f')).body.user.username).toBe('pasted');
  });

  it('let one of two twins who finish at once sign up', async () => {
    const bodies = await Promise.all(
      fresh(['maße', 'masse']).map((username) => app.visitor().answer('register', { username })),
    );
    expect(await tally(bodies.map((body) => app.visitor().post('register', body)))).toEqual({
      201: 1,
      '409 username_taken': 1,
    });
  });

  it('keep twins of format 1 reachable by their own spellings, and allow no third', async () => {
    const [straight, curly, third] = fresh(["o'neil", 'o\u2019neil', 'o\u2018neil']);
    const twins = [await format1User(straight), await format1User(curly)];
    for (const { id } of twins) await app.passkeys.renameUser(id, { displayName: 'Twin' });
    expect([await offered(app, straight), await offered(app, curly)]).toEqual(
      twins.map(({ keys }) => keys),
    );
    for (const { id } of [twins[1], (await app.member()).user]) {
      await expect(app.passkeys.renameUser(id, { username: third })).rejects.toMatchObject({
        errorCode: 'username_taken',
      });
    }
  });

  it('follow a rename by format 1, which frees the former name', async () => {
    const [before, beforeTwin, after, afterTwin] = fresh(['groß', 'gross', 'weiß', 'weiss']);
    const { user, passkey } = (await signUp(app, before)).body;
    await renameAsFormat1(user.id, after);
    expect(await offered(app, afterTwin)).toEqual([passkey.credentialId]);
    expect(await begin(app, afterTwin)).toBe('409 username_taken');
    expect(await offered(app, before)).not.toEqual([passkey.credentialId]);
    expect(outcome(await signUp(app, beforeTwin))).toBe('201');
  });

  it('let a user change to another spelling of their own name', async () => {
    const [before, after] = fresh(['fuß', 'fuss']);
    const { user } = (await signUp(app, before)).body;
    await app.passkeys.renameUser(user.id, { username: after });
    expect((await app.repository('passkey_user').findOneBy({ id: user.id })).username).toBe(after);
  });
});

describe("an app's own users", () => {
  const own = ownApp();
  const app = useApp(own.options, own.extra);

  /** The spellings that the port is asked for, where it knows just `names`. */
  async function lookUp(typed, names) {
    const { user, passkey } = await app.member();
    const find = jest.spyOn(own.options.users.prototype, 'findByUsername');
    find.mockImplementation(async (email) =>
      names.includes(email) ? { id: user.id, email } : null,
    );
    const isFound = (await offered(app, typed)).includes(passkey.credentialId);
    const asked = find.mock.calls.map(([name]) => name);
    find.mockRestore();
    return { isFound, asked };
  }

  it('are asked for the wide spellings only when the others find nobody', async () => {
    expect(await lookUp('Straße', ['straße', 'strasse'])).toEqual({
      isFound: true,
      asked: ['Straße', 'straße'],
    });
    expect(await lookUp('Straße', ['strasse'])).toEqual({
      isFound: true,
      asked: ['Straße', 'straße', 'strasse'],
    });
    expect(await lookUp('ada', [])).toEqual({ isFound: false, asked: ['ada'] });
  });

  it.each([
    ['max@müller.de', 'max@xn--mller-kva.de'],
    ['max@xn--mller-kva.de', 'max@müller.de'],
    ['ibrahim', 'İbrahim'],
    ["o'brien", 'o\u2019bri\u200ben'],
  ])('are found as %j by %j', async (stored, typed) => {
    expect((await lookUp(typed, [stored])).isFound).toBe(true);
  });

  /** How a table compares the name that it is asked for with the one that it holds. */
  const COMPARISONS = {
    exactly: (a, b) => a === b,
    'without case': (a, b) => a.toLowerCase() === b.toLowerCase(),
    'without accents': (a, b) => a.localeCompare(b, 'en', { sensitivity: 'base' }) === 0,
  };

  describe.each(Object.keys(COMPARISONS))('in a table that compares %s', (how) => {
    afterEach(() => jest.restoreAllMocks());

    it.each([
      [['weiß@example.com', 'weiss@example.com', 'Weiß@example.com', 'WEISS@example.com']],
      [["o'neil", 'o\u2019neil', 'o\u2018neil', 'O\u2019Neil']],
      [['i\u0307pek.demir', 'İpek.Demir', 'ipek.demir', 'ｉpek.demir']],
      [['a@müller.de', 'a@xn--mller-kva.de', 'A@Müller.de']],
    ])('the lists for %j overlap alike, whichever has an account', async (spellings) => {
      const { user, passkey } = await app.member();
      const find = jest.spyOn(own.options.users.prototype, 'findByUsername');
      async function overlapsWith(email) {
        find.mockImplementation(async (asked) =>
          email && COMPARISONS[how](asked, email) ? { id: user.id, email } : null,
        );
        const lists = await Promise.all(spellings.map((typed) => offered(app, typed)));
        return {
          isOffered: lists[spellings.indexOf(email)]?.includes(passkey.credentialId) ?? true,
          isWithin: lists.map((a) => lists.map((b) => a.every((id) => b.includes(id)))),
        };
      }
      const withNoAccount = await overlapsWith(undefined);
      for (const stored of spellings)
        expect({ stored, ...(await overlapsWith(stored)) }).toEqual({ stored, ...withNoAccount });
    });
  });
});
