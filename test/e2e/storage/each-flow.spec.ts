// One pass through each flow, and the races that only the database can settle. It is what CI runs,
// with races.spec.ts and transaction.spec.ts, on the adapters that do not get the whole suite.
import { PasskeyApprovals, PasskeyApprovalsModule, PasskeyRecoveryModule } from 'nestjs-passkeys';
import { Sweeper } from '../../../lib/storage/sweeper.js';
import { useApp } from '../../support/app.js';
import { DAY, travel } from '../../support/clock.js';
import { outcome, tally, times } from '../../support/visitor.js';

const app = useApp(
  { usages: ['passkey', 'second-factor'], rateLimit: false },
  { imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register()] },
);

it('takes one user through every flow', async () => {
  const member = app.visitor();
  const { user, passkey } = (await member.signUp({ begin: { displayName: "Zoë 🔑 '?' $1" } })).body;
  expect((await member.signIn({ begin: { username: member.username } })).body.user).toEqual(user);
  expect(outcome(await member.post('session/refresh'))).toBe('200');
  const key = { backupEligible: false, counter: 4_000_000_000 };
  const added = (await member.addPasskey({ key })).body.passkey;
  await member.patch(`credentials/${added.id}`, { name: '2026-01-02T03:04:05.000Z' });
  expect((await member.get('credentials')).body.passkeys).toMatchObject([
    { id: passkey.id, backupEligible: true },
    { id: added.id, backupEligible: false, name: '2026-01-02T03:04:05.000Z' },
  ]);
  const proof = await member.reauthenticate({ key: { counter: 4_000_000_001 } });
  expect(outcome(await member.delete(`credentials/${added.id}`, proof))).toBe('204');
  member.authenticator.credentials.pop();

  const approvals = app.nest.get(PasskeyApprovals);
  const { id } = await approvals.request(user.id, { title: 'Pay' });
  expect(outcome(await member.ceremony(`approvals/${id}/confirm`))).toBe('200');
  await approvals.use(user.id, id, { title: 'Pay' });
  const factor = await app.passkeys.createSecondFactor(user.id);
  expect(outcome(await member.secondFactor(factor.token))).toBe('200');

  const [code] = (await member.post('recovery/codes')).body.codes;
  const newDevice = app.visitor();
  const { token } = (await newDevice.post('recovery', { username: member.username, code })).body;
  expect(outcome(await newDevice.enroll(token))).toBe('201');
  expect([await member.isSignedIn(), await newDevice.isSignedIn()]).toEqual([false, true]);

  const { enrollment } = await app.passkeys.resetAccount(user.id, { enrollment: true });
  expect(outcome(await newDevice.signIn())).toBe('401 credential_unknown');
  expect(outcome(await app.visitor().enroll(enrollment.token))).toBe('201');
  await app.passkeys.removeUser(user.id);
  expect(JSON.stringify(await app.dump())).not.toContain(user.id);
});

it('gives a username, a challenge and a link to one of many', async () => {
  const { username } = app.visitor();
  const signUps = await Promise.all(times(6, () => app.visitor().answer('register', { username })));
  expect(await tally(signUps.map((body) => app.visitor().post('register', body)))).toEqual({
    201: 1,
    '409 username_taken': 5,
  });

  const member = await app.member();
  const signIn = await member.answer('authenticate');
  expect(await tally(times(6, () => member.post('authenticate', signIn)))).toEqual({
    200: 1,
    '401 ceremony_used': 5,
  });

  const link = await app.passkeys.createEnrollment(member.user.id);
  const keys = await Promise.all(
    times(6, () => app.visitor().answer('enroll', { token: link.token })),
  );
  expect(await tally(keys.map((body) => app.visitor().post('enroll', body)))).toMatchObject({
    201: 1,
  });
});

it('keeps the last passkey when both are deleted at once', async () => {
  const member = await app.member();
  await member.addPasskey();
  const keys = await app.passkeys.listPasskeys(member.user.id);
  await Promise.allSettled(keys.map(({ id }) => app.passkeys.deletePasskey(member.user.id, id)));
  expect(await app.passkeys.listPasskeys(member.user.id)).toHaveLength(1);
});

it('sweeps what has expired', async () => {
  await app.member();
  travel(2 * DAY);
  await app.nest.get(Sweeper).sweep();
  expect(await app.rows('passkey_spent_challenge')).toEqual([]);
});
