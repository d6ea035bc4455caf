import { PasskeyApprovals, PasskeyApprovalsModule } from 'nestjs-passkeys';
import { Sweeper } from '../../../lib/storage/sweeper.js';
import { useApp, withApp } from '../../support/app.js';
import { DAY, HOUR, MINUTE, travel } from '../../support/clock.js';
import { outcome, times } from '../../support/visitor.js';

describe('sweeping', () => {
  const app = useApp(
    { redis: undefined },
    { imports: [PasskeyApprovalsModule.register({ evidenceTtlMs: 90 * DAY })] },
  );
  const sweep = () => app.nest.get(Sweeper).sweep();

  it('removes each kind of row only once it is of no more use', async () => {
    const member = await app.member();
    await member.reauthenticate();
    const request = () =>
      app.nest.get(PasskeyApprovals).request(member.user.id, { title: 'Pay', data: 1 });
    await request();
    await member.ceremony(`approvals/${(await request()).id}/confirm`);
    const after = async (ms) => {
      travel(ms);
      await sweep();
      const tables = ['token', 'spent_challenge', 'session', 'approval', 'credential'];
      return Promise.all(tables.map((table) => app.repository(`passkey_${table}`).count()));
    };
    expect(await after(0)).toEqual([1, 3, 1, 2, 1]);
    expect(await after(HOUR)).toEqual([0, 3, 1, 2, 1]);
    expect(await after(DAY)).toEqual([0, 0, 1, 1, 1]);
    expect(await after(7 * DAY)).toEqual([0, 0, 0, 1, 1]);
    expect(await after(90 * DAY)).toEqual([0, 0, 0, 0, 1]);
  });

  it('forgets a deleted key after a year', async () => {
    await app.passkeys.removeUser((await app.member()).user.id);
    const after = async (ms) => {
      travel(ms);
      await sweep();
      return app.repository('passkey_deleted_credential').count();
    };
    expect([await after(364 * DAY), await after(2 * DAY)]).toEqual([1, 0]);
  });

  it('leaves a spent challenge for an instance whose clock is hours behind', async () => {
    const member = await app.member();
    const body = await member.answer('authenticate');
    await member.post('authenticate', body);
    travel(14 * HOUR);
    await sweep();
    travel(-14 * HOUR);
    expect(outcome(await member.post('authenticate', body))).toBe('401 ceremony_used');
  });

  it('deletes in batches of 500', async () => {
    const repository = app.repository('passkey_spent_challenge');
    await repository.insert(
      times(1200, (index) => ({ challengeKey: String(index), keepUntil: 1 })),
    );
    const deletes = (await app.writesOf(sweep)).filter((text) => text.includes('spent_challenge'));
    expect([deletes.length, await repository.countBy({ keepUntil: 1 })]).toEqual([3, 0]);
  });

  it('runs on a timer that does not keep the process alive', async () => {
    const setInterval = jest.spyOn(globalThis, 'setInterval');
    await withApp({}, {}, async (other) => {
      const index = setInterval.mock.calls.findIndex(([, ms]) => ms === MINUTE);
      expect(setInterval.mock.results[index].value.hasRef()).toBe(false);
      await other
        .repository('passkey_spent_challenge')
        .insert({ challengeKey: 'old', keepUntil: 1 });
      await setInterval.mock.calls[index][0]();
      while ((await other.rows('passkey_spent_challenge')).length > 0)
        await new Promise(setImmediate);
    }).finally(() => setInterval.mockRestore());
  });
});
