import { generateKeyPairSync } from 'node:crypto';
import { useApp, withApp } from '../../support/app.js';
import { outcome, tally } from '../../support/visitor.js';

describe('signature counters', () => {
  const app = useApp();
  const deviceBound = (counter) => app.member({ backupEligible: false, counter });
  const signIn = async (member, key) => outcome(await member.elsewhere().signIn({ key }));
  const stored = ({ passkey }) =>
    app.repository('passkey_credential').findOneBy({ id: passkey.id });
  const regressions = ({ user }) =>
    app.eventsOf(user.id).filter(({ name }) => name === 'passkey.counter_regressed');

  it.each([true, false])('accepts 0 after 0 when backupEligible is %s', async (backupEligible) => {
    const member = await app.member({ backupEligible });
    expect([await signIn(member, {}), await signIn(member, {})]).toEqual(['200', '200']);
    expect(regressions(member)).toEqual([]);
  });

  it.each([5, 4, 0])('refuses %i after 5 from a device-bound key', async (counter) => {
    const member = await deviceBound(5);
    expect(await signIn(member, { counter })).toBe('401 counter_regressed');
    expect(await stored(member)).toMatchObject({ counter: 5, lastUsedAt: null });
    expect(regressions(member)).toMatchObject([
      { storedCounter: 5, presentedCounter: counter, accepted: false },
    ]);
    expect(await signIn(member, { counter: 6 })).toBe('200');
  });

  it('does not excuse a device-bound key that now claims to be synced', async () => {
    expect(await signIn(await deviceBound(5), { counter: 1, backupEligible: true })).toBe(
      '401 counter_regressed',
    );
  });

  it('accepts a step back from a synced key, with an event, and keeps the higher value', async () => {
    const member = await app.member({ counter: 5 });
    expect(await signIn(member, { counter: 2 })).toBe('200');
    expect((await stored(member)).counter).toBe(5);
    expect(regressions(member)).toMatchObject([
      { storedCounter: 5, presentedCounter: 2, accepted: true },
    ]);
  });

  it('is not judged for a forged response', async () => {
    const member = await deviceBound(5);
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    expect(await signIn(member, { counter: 1, privateKey })).toBe('401 verification_failed');
    expect(regressions(member)).toEqual([]);
  });

  it('calls a replay a used ceremony, not a copied key', async () => {
    const member = await deviceBound(1);
    const body = await member.answer('authenticate', {}, { counter: 2 });
    await member.post('authenticate', body);
    expect(outcome(await member.post('authenticate', body))).toBe('401 ceremony_used');
    expect(regressions(member)).toEqual([]);
  });

  it('lets in one of two copies that present the same counter at once', async () => {
    const member = await deviceBound(1);
    const bodies = [
      await member.answer('authenticate', {}, { counter: 2 }),
      await member.answer('authenticate', {}, { counter: 2 }),
    ];
    expect(await tally(bodies.map((body) => app.visitor().post('authenticate', body)))).toEqual({
      200: 1,
      '401 counter_regressed': 1,
    });
  });

  it('compares 4294967295 as a number', async () => {
    const member = await deviceBound(999_999_999);
    expect(await signIn(member, { counter: 4_294_967_295 })).toBe('200');
    expect((await stored(member)).counter).toBe(4_294_967_295);
    expect(await signIn(member, { counter: 999_999_999 })).toBe('401 counter_regressed');
  });

  it('refuses a key that starts to sync, where only device-bound keys were let in', () =>
    withApp({ attestation: { deviceBoundOnly: true } }, {}, async (strict) => {
      const member = await strict.member({ backupEligible: false });
      const { body } = await member.signIn({ key: { backupEligible: true } });
      expect(body).toMatchObject({
        statusCode: 401,
        errorCode: 'attestation_rejected',
        reason: 'not_device_bound',
      });
      expect(await signIn(member, {})).toBe('200');
    }));

  it('records backup flags that change', async () => {
    const member = await deviceBound(0);
    for (const flags of [
      { backupEligible: true, backedUp: false },
      { backupEligible: true, backedUp: true },
      { backupEligible: false, backedUp: false },
    ]) {
      expect((await member.signIn({ key: flags })).body.passkey).toMatchObject(flags);
      expect(await stored(member)).toMatchObject(flags);
    }
  });
});
