import { Injectable } from '@nestjs/common';
import { PasskeyActivity, PasskeyActivityModule } from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { bank } from '../../support/bank.js';
import { DAY, HOUR } from '../../support/clock.js';
import { travelPastCutOffs } from '../../support/cut-offs.js';
import { issuingApp } from '../../support/issuing-app.js';
import { newUsername, outcome } from '../../support/visitor.js';

const own = issuingApp();
const LONG_AGO = new Date('2020-01-01T00:00:00.700Z');
/** By address. */
const dates = new Map();

@Injectable()
class Users extends own.options.users {
  override createdAtOf = ({ email }) => (dates.has(email) ? dates.get(email) : LONG_AGO);
}

const { imports, controllers } = bank();
const app = useApp(
  { ...own.options, users: Users },
  { ...own.extra, controllers, imports: [...imports, PasskeyActivityModule.register()] },
);
travelPastCutOffs();

const DENIED = { errorCode: 'sign_in_denied' };

/** As after `TRUNCATE users RESTART IDENTITY` and a new sign-up. */
async function giveIdAway(former, createdAt: unknown = new Date()) {
  const email = newUsername();
  dates.set(email, createdAt);
  await own.update(app, former, { email });
  return email;
}
const forget = ({ user }) =>
  app.repository('passkey_account').update({ userId: user.id }, { userCreatedAt: null });

it.each([
  ['a sign-up', () => app.member()],
  [
    'a first key',
    async () => {
      const user = await own.tracked(app, await own.passwordUser(app));
      await user.addPasskey();
      return user;
    },
  ],
  [
    'a sign-in to an account of an earlier release',
    async () => {
      const member = await app.member();
      await forget(member);
      own.hooks.start = () => 'does not track';
      await member.signIn();
      return member;
    },
  ],
])(
  "the date is remembered at %s, so the old key does not open the next owner's account",
  async (_, start) => {
    const former = await start();
    await giveIdAway(former);
    expect(outcome(await former.signIn())).toBe('401 sign_in_denied');
  },
);

it('all that we hold is refused, and nothing is erased', async () => {
  const former = await app.member();
  const { id } = former.user;
  const [code] = (await former.post('recovery/codes')).body.codes;
  const [link, secondFactor] = [
    await app.passkeys.createEnrollment(id),
    await app.passkeys.createSecondFactor(id),
  ];
  const username = await giveIdAway(former);
  const answers = [
    await former.get('/notes'),
    await former.post('enroll/challenge', link),
    await former.secondFactor(secondFactor.token),
    await former.post('recovery', { username, code }),
  ];
  expect(new Set(answers.map(outcome))).toEqual(new Set(['401 sign_in_denied']));
  for (const call of ['hasPasskeys', 'listPasskeys', 'getAccount', 'createEnrollment'])
    await expect(app.passkeys[call](id)).rejects.toMatchObject(DENIED);
  for (const call of ['listEvents', 'listSessions'])
    await expect(app.nest.get(PasskeyActivity)[call](id)).rejects.toMatchObject(DENIED);
  expect(await app.passkeys.isSessionRevoked(own.sessionOf(former))).toBe(true);
  expect(app.logs.at(-1)).toMatch(
    new RegExp(
      `${dates.get(username).toISOString()}.*${LONG_AGO.toISOString()}.*time zone.*removeUser`,
    ),
  );

  dates.delete(username);
  expect(outcome(await former.signIn())).toBe('200');
});

it('a revocation still works, and does not adopt the new owner', async () => {
  const former = await app.member();
  await forget(former);
  await giveIdAway(former, new Date(Date.now() + 2 * DAY));
  await app.passkeys.passwordReset(former.user.id);
  expect(await app.passkeys.isSessionRevoked(own.sessionOf(former))).toBe(true);
  await expect(app.passkeys.hasPasskeys(former.user.id)).rejects.toMatchObject(DENIED);
});

it('removeUser frees the id for its new owner', async () => {
  const former = await app.member();
  await giveIdAway(former);
  await app.passkeys.removeUser(former.user.id);
  const next = await own.tracked(app, former);
  expect([outcome(await next.addPasskey()), await former.isSignedIn()]).toEqual(['201', false]);
});

it.each([
  ['rounded up', new Date('2020-01-01T00:00:01Z'), '200'],
  ['rounded down', new Date('2020-01-01T00:00:00Z'), '200'],
  ['a second later', new Date('2020-01-01T00:00:01.700Z'), '401 sign_in_denied'],
  ['an hour earlier', new Date(+LONG_AGO - HOUR), '401 sign_in_denied'],
  ['null', null, '401 sign_in_denied'],
  ['undefined', undefined, '500'],
  ['text', '2020-01-01', '500'],
])('a date that is now %s', async (_, date, expected) => {
  const member = await app.member();
  dates.set(member.username, date);
  expect(outcome(await member.signIn())).toBe(expected);
});

it.each([
  [23 * HOUR, '200'],
  [25 * HOUR, '401 sign_in_denied'],
])('with none remembered, a date %i ms after the account gives %s', async (afterMs, expected) => {
  const member = await app.member();
  await forget(member);
  await giveIdAway(member, new Date(Date.now() + afterMs));
  expect(outcome(await member.signIn())).toBe(expected);
});

it('a guarded request costs one query of ours, whether or not a date is remembered', async () => {
  const member = await app.member();
  for (const prepare of [() => undefined, forget]) {
    await prepare(member);
    const queries = await app.queriesOf(() => member.get('/notes'));
    expect(queries.filter((sql) => sql.includes('passkey_'))).toHaveLength(1);
  }
});
