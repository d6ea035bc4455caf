import { BadRequestException } from '@nestjs/common';
import {
  PasskeyActivity,
  PasskeyActivityModule,
  PasskeyAuthenticationService,
  PasskeyException,
} from 'nestjs-passkeys';
import { Signer } from '../../../lib/ceremony/signer.js';
import { useApp } from '../../support/app.js';
import { justBefore } from '../../support/interleave.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

describe('an assertion', () => {
  const own = ownApp();
  const app = useApp(
    { ...own.options, usages: ['passkey', 'second-factor'] },
    { ...own.extra, imports: [PasskeyActivityModule.register()] },
  );
  const trailOf = async ({ user }) =>
    (await app.nest.get(PasskeyActivity).listEvents(user.id)).events;
  let member;
  beforeEach(async () => (member = await app.member()));

  it.each([
    [new BadRequestException(), '400'],
    [new Error('Down'), '503 store_unavailable'],
  ])("has not failed when the app's port throws %s", async (error, expected) => {
    justBefore(own.options.users.prototype, 'canSignIn', () => Promise.reject(error));
    expect(outcome(await member.signIn())).toBe(expected);
    expect(app.eventsOf(member.user.id).map(({ name }) => name)).toEqual(['passkey.registered']);
  });

  it("keeps the status of a refusal that the app's port has chosen", async () => {
    const refusal = new PasskeyException('account_held');
    justBefore(own.options.users.prototype, 'canSignIn', () => Promise.reject(refusal));
    expect(outcome(await member.signIn())).toBe('403 account_held');
  });

  it('only prefers verification where one of the keys needs none', async () => {
    await member.addPasskey({ begin: { usage: 'second-factor' } });
    await member.secondFactor((await app.passkeys.createSecondFactor(member.user.id)).token);
    const { publicKey } = (await member.post('reauthenticate/challenge')).body;
    expect([publicKey.allowCredentials.length, publicKey.userVerification]).toEqual([
      2,
      'preferred',
    ]);
  });

  it('is on the trail when its counter has gone back', async () => {
    const bound = await app.member({ backupEligible: false, counter: 5 });
    expect(outcome(await bound.signIn({ key: { counter: 4 } }))).toBe('401 counter_regressed');
    expect((await trailOf(bound))[0].type).toBe('passkey.authentication_failed');
  });

  it('is on the trail with the key that reauthenticated', async () => {
    await member.reauthenticate();
    expect((await trailOf(member))[0]).toMatchObject({
      type: 'passkey.reauthenticated',
      passkeyName: member.passkey.name,
    });
  });

  it('earns no token if its key is deleted once it has verified', async () => {
    const { id } = (await member.addPasskey()).body.passkey;
    const body = await member.answer('reauthenticate');
    justBefore(app.nest.get(Signer), 'learnUserHandle', () =>
      app.passkeys.deletePasskey(member.user.id, id),
    );
    expect(outcome(await member.post('reauthenticate', body))).toBe('403 verification_failed');
  });

  it('must have verified before a session starts', async () => {
    const http: any = { request: { headers: {} }, response: {} };
    await expect(app.nest.get(PasskeyAuthenticationService).startSession(http)).rejects.toThrow(
      'needs PasskeySignInGuard or verify()',
    );
  });
});
