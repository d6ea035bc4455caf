import { Controller, Inject, Param, Post } from '@nestjs/common';
import { CurrentSession, PasskeyApprovals, PasskeyService, Reauthenticate } from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { approvePayment, bank } from '../../support/bank.js';
import { DAY, MINUTE, travel } from '../../support/clock.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

const COPIES = {
  spread: (session) => ({ ...session }),
  structuredClone: (session) => structuredClone(session),
  json: (session) => ({
    ...JSON.parse(JSON.stringify(session)),
    authenticatedAt: new Date(session.authenticatedAt),
  }),
};

@Controller('copied')
class CopyingController {
  @Inject(PasskeyService) passkeys;

  @Post(':how') @Reauthenticate({ maxAgeMs: 0 }) link(
    @Param('how') how,
    @CurrentSession() session,
  ) {
    return this.passkeys.createEnrollment(session.userId, { session: COPIES[how](session) });
  }
}

describe('an unused proof', () => {
  const app = useApp({}, bank({ controllers: [...bank().controllers, CopyingController] }));
  let member, id, stolen, kept, byStolen, byKept;
  const opens = async (link) => outcome(await app.visitor().post('enroll/challenge', link));
  async function sessionBy(steps) {
    const browser = member.elsewhere();
    await browser.signIn(steps);
    return browser;
  }
  beforeEach(async () => {
    member = await app.member();
    [id, stolen, kept] = [member.user.id, member.passkey, (await member.addPasskey()).body.passkey];
    [byStolen, byKept] = [stolen, kept].map(({ credentialId }) => ({ key: { credentialId } }));
  });

  async function proofsBy(steps, amount) {
    const browser = await sessionBy(steps);
    const token = await browser.reauthenticate(steps);
    const payment = await approvePayment(browser, amount, steps);
    const link = (await browser.post('/link')).body;
    const adding = await browser.answer('credentials');
    return async (owner) => [
      outcome(await owner.post('/close', {}, token)),
      outcome(await payment.send(owner)),
      await opens(link),
      outcome(await owner.post('credentials', adding)),
    ];
  }
  const VOID = [
    '403 token_invalid',
    '403 approval_required',
    '400 token_invalid',
    '400 ceremony_invalid',
  ];

  it("dies with the key that gave it, and another key's does not", async () => {
    const [useStolen, useKept] = [await proofsBy(byStolen, 1), await proofsBy(byKept, 2)];
    await app.passkeys.deletePasskey(id, stolen.id);
    const owner = await sessionBy(byKept);
    expect(await useStolen(owner)).toEqual(VOID);
    expect(await useKept(owner)).toEqual(['201', '201', '200', '201']);
  });

  it("dies with endSessions, which leaves recovery codes and the app's own links", async () => {
    const use = await proofsBy(byKept, 1);
    const [code] = (await member.post('recovery/codes')).body.codes;
    const invitation = await app.passkeys.createEnrollment(id);
    const pending = (await member.post('/pay', { amount: 9 })).body.approval;
    await app.passkeys.endSessions(id);
    const owner = await sessionBy(byKept);
    expect(await use(owner)).toEqual(VOID);
    expect((await owner.get(`approvals/${pending.id}`)).body.approval.status).toBe('expired');
    expect(await opens(invitation)).toBe('200');
    expect(outcome(await owner.post('recovery', { username: member.username, code }))).toBe('200');
  });

  it.each(['endSessions', 'deletePasskey'])(
    'dies with %s on an instance whose clock is ahead',
    async (call) => {
      const payment = await approvePayment(member, 1, byStolen);
      travel(6 * MINUTE);
      await app.passkeys[call](id, ...(call === 'deletePasskey' ? [stolen.id] : []));
      const { status } = await app.repository('passkey_approval').findOneBy({ id: payment.id });
      expect(status).toBe('expired');
    },
  );

  it('dies with a recovery', async () => {
    const use = await proofsBy(byKept, 1);
    const [code] = (await member.post('recovery/codes')).body.codes;
    const owner = app.visitor();
    await owner.enroll(
      (await owner.post('recovery', { username: member.username, code })).body.token,
    );
    expect(await use(owner)).toEqual(VOID);
  });

  it('dies with the key that reauthenticated for it, in a session that goes on', async () => {
    const browser = await sessionBy(byKept);
    travel(5 * MINUTE);
    const link = (await browser.post('/link', {}, await browser.reauthenticate(byStolen))).body;
    const adding = await browser.answer(
      'credentials',
      {},
      {},
      await browser.reauthenticate(byStolen),
    );
    await app.passkeys.deletePasskey(id, stolen.id);
    expect([await opens(link), outcome(await browser.post('credentials', adding))]).toEqual(
      VOID.slice(2),
    );
  });

  describe('that is a link made with a session', () => {
    it('dies with endSessions on an instance whose clock is behind', async () => {
      const link = (await member.post('/link')).body;
      travel(-MINUTE);
      await app.passkeys.endSessions(id);
      expect(await opens(link)).toBe('400 token_invalid');
    });

    it('dies with a second revocation by such an instance, which cannot move the time forward', async () => {
      await app.passkeys.endSessions(id);
      const link = (await (await sessionBy(byKept)).post('/link')).body;
      travel(-MINUTE);
      await app.passkeys.endSessions(id);
      expect(await opens(link)).toBe('400 token_invalid');
    });

    it.each(Object.keys(COPIES))(
      'dies with the key that reauthenticated, and no other, if the app passes a copy by %s',
      async (how) => {
        const spare = (await member.addPasskey()).body.passkey;
        const browser = await sessionBy(byKept);
        const link = (
          await browser.post(`/copied/${how}`, {}, await browser.reauthenticate(byStolen))
        ).body;
        await app.passkeys.deletePasskey(id, spare.id);
        expect(await opens(link)).toBe('200');
        await app.passkeys.deletePasskey(id, stolen.id);
        expect(await opens(link)).toBe('400 token_invalid');
      },
    );

    it('outlives a sign-out and an expiry', async () => {
      const { session } = (await member.get('/notes')).body;
      const link = await app.passkeys.createEnrollment(id, {
        session: { ...session, authenticatedAt: new Date(session.authenticatedAt) },
        ttlMs: 30 * DAY,
      });
      await member.delete('session');
      travel(8 * DAY);
      expect(outcome(await app.visitor().enroll(link.token))).toBe('201');
    });

    it('dies when that session deletes its own key, and a later one when the session ends', async () => {
      const before = (await member.post('/link')).body;
      await member.delete(`credentials/${stolen.id}`);
      const after = (await member.post('/link')).body;
      expect([await opens(before), await opens(after)]).toEqual(['400 token_invalid', '200']);
      await app.passkeys.deletePasskey(id, kept.id, { force: true });
      expect(await opens(after)).toBe('400 token_invalid');
    });

    it("is refused for a session that is revoked, missing or another user's", async () => {
      const make = (session) => app.passkeys.createEnrollment(id, { session });
      const authenticatedAt = new Date(Date.now() - 1);
      await expect(make(undefined)).rejects.toMatchObject({ errorCode: 'session_required' });
      await expect(make({ userId: 'other', authenticatedAt })).rejects.toThrow("this user's own");
      await expect(make({ userId: id })).rejects.toThrow("this user's own");
      await app.passkeys.endSessions(id);
      await expect(make({ userId: id, authenticatedAt })).rejects.toMatchObject({
        errorCode: 'session_expired',
      });
    });
  });
});

describe("with the app's own users", () => {
  const own = ownApp();
  const app = useApp(own.options, bank(own.extra));

  it('an approval is not used for a user who may no longer sign in', async () => {
    const member = await app.member();
    const [approvals, content] = [app.nest.get(PasskeyApprovals), { title: 'Pay', data: 1 }];
    const { id } = await approvals.request(member.user.id, content);
    await member.ceremony(`approvals/${id}/confirm`);
    await own.update(app, member, { state: 'suspended' });
    await expect(approvals.use(member.user.id, id, content)).rejects.toMatchObject({
      errorCode: 'sign_in_denied',
    });
    await own.update(app, member, { state: 'active' });
    expect(await approvals.use(member.user.id, id, content)).toHaveProperty('signature');
  });
});
