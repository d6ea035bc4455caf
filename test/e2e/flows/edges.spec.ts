// Refusals and limits of the flows that only an unusual request meets.
import { Controller, Delete, Inject, Param, Post, Req, UseGuards } from '@nestjs/common';
import {
  PasskeyActivityModule,
  PasskeyAuthGuard,
  PasskeyCredentialsService,
  PasskeyRecoveryModule,
  PasskeyRecoveryService,
  Reauthenticate,
} from 'nestjs-passkeys';
import { seal, unseal } from '../../../lib/ceremony/seal.js';
import { CredentialStore } from '../../../lib/storage/credential.store.js';
import { SessionStore } from '../../../lib/storage/session.store.js';
import { UserDirectory } from '../../../lib/users/user-directory.js';
import { SECRET, useApp } from '../../support/app.js';
import { HOUR, travel } from '../../support/clock.js';
import { justBefore } from '../../support/interleave.js';
import { ownApp } from '../../support/own-app.js';
import { cookieOf, outcome, UPGRADE } from '../../support/visitor.js';

const usages = ['passkey', 'second-factor'];

@Controller()
class AccountController {
  @Inject(PasskeyCredentialsService) credentials;

  @Post('usual') @Reauthenticate() usual() {}

  @Delete('retrying/:id') @UseGuards(PasskeyAuthGuard) async retrying(
    @Param('id') id,
    @Req() request,
  ) {
    const remove = () => this.credentials.remove(id, request);
    await remove().catch(remove);
  }
}

describe('with the built-in users', () => {
  const app = useApp(
    { usages, maxPasskeysPerUser: 3 },
    {
      imports: [PasskeyActivityModule.register(), PasskeyRecoveryModule.register()],
      controllers: [AccountController],
    },
  );
  const refusalToDelete = async () =>
    (await member.delete(`credentials/${member.passkey.id}`)).body;
  let member, id;
  beforeEach(async () => {
    member = await app.member();
    ({ id } = member.user);
  });
  afterEach(() => jest.restoreAllMocks());

  describe('the last passkey', () => {
    it('stays beside a second-factor key', async () => {
      await member.addPasskey({ begin: { usage: 'second-factor' } });
      expect((await refusalToDelete()).message).toContain('Add another');
    });

    it('stays beside one that has yet to verify the user', async () => {
      await member.addPasskey(UPGRADE);
      expect((await refusalToDelete()).message).toContain('known to work');
    });

    it('stays though it has yet to verify the user itself', async () => {
      await app
        .repository('passkey_credential')
        .update(member.passkey.id, { awaitsVerification: true });
      expect((await refusalToDelete()).errorCode).toBe('last_passkey');
    });
  });

  it('a key is deleted however often the others change', async () => {
    const { passkey } = (await member.addPasskey()).body;
    let spare;
    jest.spyOn(app.nest.get(UserDirectory), 'hasOtherSignIn').mockImplementation(async () => {
      if (spare) await app.repository('passkey_credential').delete(spare.id);
      spare = (await member.addPasskey()).body.passkey;
      return false;
    });
    expect(outcome(await member.delete(`credentials/${passkey.id}`))).toBe('204');
  });

  it('a key is added by a ceremony that format 1 began', async () => {
    const body = await member.answer('credentials');
    const state = JSON.parse(unseal(body.ceremony, [SECRET]));
    delete state.terms.flow.grounds;
    const ceremony = seal(JSON.stringify(state), SECRET);
    expect(outcome(await member.post('credentials', { ...body, ceremony }))).toBe('201');
  });

  describe('a link that takes nothing back', () => {
    it("leaves the user's other links", async () => {
      const [first, second] = [
        await app.passkeys.createEnrollment(id),
        await app.passkeys.createEnrollment(id),
      ];
      await member.elsewhere().enroll(first.token);
      expect(outcome(await member.elsewhere().enroll(second.token))).toBe('201');
    });

    it('is held to the limit of keys when it is finished', async () => {
      const body = await member.answer('enroll', {
        token: (await app.passkeys.createEnrollment(id)).token,
      });
      await member.addPasskey();
      await member.addPasskey();
      expect(outcome(await member.post('enroll', body))).toBe('409 too_many_passkeys');
    });

    it("is not made for another tenant's session", async () => {
      const session: any = { userId: id, tenant: 'other', authenticatedAt: new Date() };
      await expect(
        app.passkeys.createEnrollment(id, { session, tenant: 'default' }),
      ).rejects.toThrow("this user's own");
    });
  });

  it('a reset gives a link only for a clear yes, and leaves no second factor', async () => {
    await expect(app.passkeys.resetAccount(id, { enrollment: null })).rejects.toThrow(
      'resetAccount.enrollment',
    );
    expect(await app.passkeys.resetAccount(id)).toStrictEqual({});
    await expect(app.passkeys.createSecondFactor(id)).rejects.toMatchObject({
      errorCode: 'passkey_not_found',
    });
  });

  describe('reauthentication', () => {
    it('has the usual limit where the decorator names none', async () => {
      expect(outcome(await member.post('/usual'))).toBe('201');
      expect(() => Reauthenticate({ maxAgeMs: -1 })).toThrow('maxAgeMs');
    });

    it('serves a service that is called outside a route', async () => {
      travel(HOUR);
      const request: any = { headers: { ...cookieOf(member), ...(await member.reauthenticate()) } };
      expect(await app.nest.get(PasskeyRecoveryService).createCodes(request)).toHaveProperty(
        'codes',
      );
    });

    it('is spent by a service that begins a ceremony outside a route', async () => {
      travel(HOUR);
      const request: any = { headers: { ...cookieOf(member), ...(await member.reauthenticate()) } };
      const begin = () => app.nest.get(PasskeyCredentialsService).beginAdd({}, request);
      expect(await begin()).toHaveProperty('ceremony');
      await expect(begin()).rejects.toMatchObject({ errorCode: 'token_invalid' });
    });

    it('is spent by the second try of a request whose first was rolled back', async () => {
      const { passkey } = (await member.addPasskey()).body;
      travel(HOUR);
      const proof = await member.reauthenticate({
        key: { credentialId: member.passkey.credentialId },
      });
      justBefore(app.nest.get(CredentialStore), 'remove', () => Promise.reject(new Error('Down')));
      expect(outcome(await member.delete(`/retrying/${passkey.id}`, proof))).toBe('200');
      expect(outcome(await member.post('/usual', {}, proof))).toBe('403 token_invalid');
    });

    it('is void once its key is deleted, even after it was checked', async () => {
      const [doomed, signer] = [await member.addPasskey(), await member.addPasskey()].map(
        ({ body }) => body.passkey,
      );
      travel(HOUR);
      const proof = await member.reauthenticate();
      justBefore(app.nest.get(UserDirectory), 'hasOtherSignIn', () =>
        app.passkeys.deletePasskey(id, signer.id),
      );
      expect(outcome(await member.delete(`credentials/${doomed.id}`, proof))).toBe(
        '403 token_invalid',
      );
    });
  });

  it('a session that was ended is not listed, even if its store has kept it', async () => {
    await member.elsewhere().signIn();
    const listed = async () => (await member.get('sessions')).body.sessions;
    jest.spyOn(app.nest.get(SessionStore), 'removeOne').mockResolvedValue(undefined);
    await member.delete(`sessions/${(await listed()).find(({ current }) => !current).id}`);
    expect(await listed()).toHaveLength(1);
  });

  it('a page has a whole number of entries, or the usual number', async () => {
    expect(outcome(await member.get('activity?before=&limit='))).toBe('200');
    expect(outcome(await member.get('activity?limit=1.5'))).toBe('400 invalid_request');
    await expect(app.passkeys.findPasskeys({ limit: 1.5 })).rejects.toThrow('whole number');
  });
});

describe('with users who have passwords', () => {
  const own = ownApp();
  const app = useApp(own.options, own.extra);

  it('a passkey is marked as the last way in only for a user who has none', async () => {
    const [user, member] = [await own.passwordUser(app), await app.member()];
    await user.addPasskey();
    const lastOf = async (visitor) => (await visitor.get('credentials')).body.lastWayIn;
    expect([await lastOf(user), await lastOf(member)]).toEqual([undefined, member.passkey.id]);
  });

  it("nobody finishes another's ceremony", async () => {
    const [user, other] = [await own.passwordUser(app), await own.passwordUser(app)];
    await other.post('credentials/challenge');
    expect(outcome(await other.post('credentials', await user.answer('credentials')))).toBe(
      '400 ceremony_invalid',
    );
  });
});
