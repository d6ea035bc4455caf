import { createHash, generateKeyPairSync } from 'node:crypto';
import { Controller, Injectable, Post, UseGuards } from '@nestjs/common';
import {
  ApprovalId,
  PasskeyApprovalGuard,
  PasskeyApprovals,
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  PasskeyService,
  RequireApproval,
  verifyApprovalEvidence,
} from 'nestjs-passkeys';
import { useApp } from '../../../support/app.js';
import { DAY, MINUTE, travel } from '../../../support/clock.js';
import { outcome, tally, times } from '../../../support/visitor.js';

const largeTransfers = async ({ body }: any) =>
  body.amount < 100 ? null : { title: 'Send money', data: body };

@Injectable()
class ClosingRule {
  constructor(readonly passkeys: PasskeyService) {}
  async approvalFor({ user }: any) {
    return { title: 'Close', data: (await this.passkeys.listPasskeys(user.id)).length };
  }
}

@Controller()
class BankController {
  @Post('close') @UseGuards(PasskeyApprovalGuard) @RequireApproval(ClosingRule) close() {}

  @Post('accounts/:id/transfers')
  @UseGuards(PasskeyAuthGuard, PasskeyApprovalGuard)
  @RequireApproval(largeTransfers)
  transfer(@ApprovalId() approvalId) {
    return { approvalId };
  }

  @Post('no-guard') @RequireApproval(largeTransfers) noGuard() {}

  @Post('no-guard-echo') @RequireApproval(({ body }) => ({ title: 'Pay', data: body })) whole() {}

  @Post('no-rule') @UseGuards(PasskeyApprovalGuard) noRule() {}

  @Post('echo')
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval(({ body }: any) => body.content)
  echo() {}
}

const ROUTE = '/accounts/1/transfers';
const PAYMENT = { amount: 500, to: { name: 'Zoë', iban: 'DE02' } };

describe('approvals', () => {
  const app = useApp(
    { userVerification: 'preferred' },
    {
      imports: [PasskeyApprovalsModule.register({ maxPendingPerUser: 8 })],
      controllers: [BankController],
      providers: [ClosingRule],
    },
  );
  const ask = async (body: object = PAYMENT, route = ROUTE) =>
    (await member.post(route, body)).body.approval.id;
  const confirm = (id, steps?) => member.ceremony(`approvals/${id}/confirm`, steps);
  const retry = (id, body: object = PAYMENT, route = ROUTE, who = member) =>
    who.post(route, body, { 'passkey-approval': id });
  const statusOf = async (id) => (await member.get(`approvals/${id}`)).body.approval.status;
  let member, approvals;
  beforeEach(async () => {
    member = await app.member();
    approvals = app.nest.get(PasskeyApprovals);
  });

  it('let an exempt request straight through, with no approval id', async () => {
    expect((await retry('f'.repeat(24), { amount: 5 })).text).toBe('{}');
  });

  it('answer 403 with what to approve, and pass once after it is confirmed on another device', async () => {
    const { status, body } = await member.post(ROUTE, PAYMENT);
    expect([status, body.errorCode]).toEqual([403, 'approval_required']);
    const { id } = body.approval;
    expect(body.approval).toEqual({
      id,
      title: 'Send money',
      description: null,
      data: PAYMENT,
      status: 'pending',
      expiresAt: expect.any(String),
    });
    expect(app.events.at(-1)).toEqual({
      name: 'passkey.approval_requested',
      ip: '127.0.0.1',
      tenant: 'default',
      userId: member.user.id,
      approvalId: id,
    });
    expect((await retry(id)).body.approval).toEqual(body.approval);

    const phone = member.elsewhere();
    await phone.signIn();
    expect((await phone.get('approvals')).body).toEqual({ approvals: [body.approval] });
    const waiting = member.get(`approvals/${id}?waitMs=20000`);
    expect((await phone.ceremony(`approvals/${id}/confirm`)).body.approval.status).toBe('approved');
    expect((await waiting).body.approval.status).toBe('approved');
    expect((await phone.get('approvals')).body.approvals).toEqual([]);

    const retries = times(6, () => retry(id, { to: { iban: 'DE02', name: 'Zoë' }, amount: 500 }));
    expect(await tally(retries)).toEqual({ 201: 1, '409 approval_used': 5 });
    expect((await Promise.all(retries)).map((response) => response.body)).toContainEqual({
      approvalId: id,
    });
    expect(await statusOf(id)).toBe('used');
  });

  it('answer a repeated request with approval_used, and open no other, for as long as they are kept', async () => {
    const id = await ask();
    await confirm(id);
    expect(outcome(await retry(id))).toBe('201');
    travel(DAY);
    const announced = app.events.length;
    const { status, body, headers } = await retry(id);
    expect([status, body.errorCode, body.approval.status]).toEqual([409, 'approval_used', 'used']);
    expect([headers['passkey-error'], headers['passkey-approval']]).toEqual(['approval_used', id]);
    expect([(await member.get('approvals')).body.approvals, app.events.length]).toEqual([
      [],
      announced,
    ]);

    for (const other of [
      await retry(id, { ...PAYMENT, amount: 501 }),
      await retry(id, PAYMENT, ROUTE, await app.member()),
      await member.post(ROUTE, PAYMENT),
    ])
      expect(outcome(other)).toBe('403 approval_required');
  });

  it('pass only for the same user, route and content, and survive a mismatch', async () => {
    const id = await ask(PAYMENT, `${ROUTE}?a=1&b=2`);
    await confirm(id);
    for (const attempt of [
      await retry(id, { ...PAYMENT, amount: 501 }, `${ROUTE}?a=1&b=2`),
      await retry(id, PAYMENT, '/accounts/2/transfers?a=1&b=2'),
      await retry(id, PAYMENT, `${ROUTE}?a=1&b=3`),
      await retry(id, PAYMENT, `${ROUTE}?a=1&b=2`, await app.member()),
      await retry(id.toUpperCase() + ' x', PAYMENT, `${ROUTE}?a=1&b=2`),
    ]) {
      expect(outcome(attempt)).toBe('403 approval_required');
      expect(attempt.body.approval.id).not.toBe(id);
    }
    await expect(
      approvals.use(member.user.id, id, { title: 'Send money', data: PAYMENT }),
    ).rejects.toMatchObject({ errorCode: 'approval_required' });
    expect(outcome(await retry(id, PAYMENT, `${ROUTE}?b=2&a=1`))).toBe('201');
  });

  it('take their rule from a provider', async () => {
    expect((await member.post('/close')).body.approval).toMatchObject({ title: 'Close', data: 1 });
  });

  it('are asked for anew when the pending one is for something else', async () => {
    const id = await ask();
    expect((await retry(id, { ...PAYMENT, amount: 501 })).body.approval.data.amount).toBe(501);
  });

  it('are a 404 to anyone but their owner', async () => {
    const [id, other] = [await ask(), await app.member()];
    const body = await member.answer(`approvals/${id}/confirm`);
    for (const response of [
      await other.get(`approvals/${id}`),
      await other.post(`approvals/${id}/confirm/challenge`),
      await other.post(`approvals/${id}/confirm`, body),
      await other.post(`approvals/${id}/deny`),
      await member.get('approvals/%00'),
    ]) {
      expect(outcome(response)).toBe('404 approval_not_found');
    }
    expect([(await other.get('approvals')).body.approvals, await statusOf(id)]).toEqual([
      [],
      'pending',
    ]);
  });

  it('always need user verification', async () => {
    const id = await ask();
    expect(
      (await member.post(`approvals/${id}/confirm/challenge`)).body.publicKey.userVerification,
    ).toBe('required');
    expect(outcome(await confirm(id, { key: { userVerified: false } }))).toBe(
      '403 user_verification_required',
    );
  });

  it('are not confirmed by the signature for another', async () => {
    const [first, second] = [await ask({ amount: 700 }), await ask()];
    const body = await member.answer(`approvals/${first}/confirm`);
    expect(outcome(await member.post(`approvals/${second}/confirm`, body))).toBe(
      '403 ceremony_invalid',
    );
    expect(outcome(await member.post('reauthenticate', body))).toBe('403 ceremony_invalid');
  });

  it('stay denied', async () => {
    const id = await ask();
    expect((await member.post(`approvals/${id}/deny`)).body.approval.status).toBe('denied');
    expect(outcome(await member.post(`approvals/${id}/confirm/challenge`))).toBe(
      '409 approval_not_pending',
    );
    expect(outcome(await retry(id))).toBe('403 approval_required');
  });

  it('end up denied when a confirm races a deny', async () => {
    for (let round = 0; round < 5; round++) {
      const id = await ask();
      const body = await member.answer(`approvals/${id}/confirm`);
      const confirming = member.post(`approvals/${id}/confirm`, body);
      expect(await tally(times(2, () => member.post(`approvals/${id}/deny`)))).toEqual({
        200: 1,
        '409 approval_not_pending': 1,
      });
      expect(['200', '409 approval_not_pending']).toContain(outcome(await confirming));
      expect(await statusOf(id)).toBe('denied');
    }
  });

  it('can be denied after their confirmation, until they are used', async () => {
    const id = await ask();
    await confirm(id);
    expect((await member.post(`approvals/${id}/deny`)).body.approval.status).toBe('denied');
    expect(outcome(await retry(id))).toBe('403 approval_required');
    expect(await approvals.evidence(member.user.id, id)).toBeNull();

    const used = await ask();
    await confirm(used);
    await retry(used);
    const late = await member.post(`approvals/${used}/deny`);
    expect([outcome(late), late.body.approval.status]).toEqual([
      '409 approval_not_pending',
      'used',
    ]);
  });

  it('are shared by identical requests, which notify once', async () => {
    const ids = await Promise.all(times(10, () => ask()));
    expect(new Set([...ids, await ask()]).size).toBe(1);
    expect(app.eventsOf(member.user.id).filter(({ approvalId }) => approvalId)).toHaveLength(1);
    expect(await ask(PAYMENT, '/accounts/2/transfers')).not.toBe(ids[0]);
  });

  it('expire, confirmed or not', async () => {
    const [pending, approved] = [await ask({ amount: 700 }), await ask()];
    await confirm(approved);
    travel(5 * MINUTE);
    expect((await member.get('approvals')).body.approvals).toEqual([]);
    expect(await statusOf(pending)).toBe('expired');
    expect(outcome(await member.post(`approvals/${pending}/deny`))).toBe(
      '409 approval_not_pending',
    );
    expect(outcome(await retry(approved))).toBe('403 approval_required');
  });

  it('are not signed over a body of a type that nothing has parsed', async () => {
    const response = await member.post('/no-guard-echo', '<amount>500</amount>', {
      'content-type': 'application/xml',
    });
    // Fastify refuses such a type by itself.
    expect(['400 invalid_request', '415']).toContain(outcome(response));
  });

  it('stop waiting when the time is up', async () => {
    const id = await ask();
    expect((await member.get(`approvals/${id}?waitMs=50`)).body.approval.status).toBe('pending');
    expect(outcome(await member.get(`approvals/${id}?waitMs=soon`))).toBe('400 invalid_request');
  });

  it('are limited in number, even when asked for at once', async () => {
    expect(await tally(times(11, (index) => member.post(ROUTE, { amount: 100 + index })))).toEqual({
      '403 approval_required': 8,
      '409 too_many_approvals': 3,
    });
  });

  it.each([
    ['nothing', undefined],
    ['no title', { data: 1 }],
    ['a long title', { title: 'a'.repeat(201) }],
    ['a long description', { title: 'Pay', description: 'a'.repeat(2001) }],
    ['too much data', { title: 'Pay', data: 'a'.repeat(8192) }],
    ['a field that would go unsigned', { title: 'Pay', amount: 5 }],
  ])('refuse a rule that returns %s', async (_, content) => {
    expect(outcome(await member.post('/echo', { content }))).toBe('400 invalid_request');
  });

  it.each([NaN, 5n, new Map([['amount', 5]]), new Set([5])])(
    'refuse data that JSON would lose (%#)',
    (data) =>
      expect(approvals.request(member.user.id, { title: 'Pay', data })).rejects.toMatchObject({
        errorCode: 'invalid_request',
      }),
  );

  it('fail closed when the guard or the rule is forgotten', async () => {
    expect(outcome(await member.post('/no-guard', PAYMENT))).toBe('403 approval_required');
    expect(outcome(await app.visitor().post('/no-guard', { amount: 5 }))).toBe(
      '401 session_required',
    );
    expect(outcome(await member.post('/no-rule'))).toBe('500');
    expect(app.logs.join()).toContain('needs @RequireApproval()');
  });

  it('can be requested, awaited and used by server code', async () => {
    const userId = member.user.id;
    const content = {
      title: 'Are you calling us?',
      description: 'Line one\nLine two',
      data: { ticket: 7 },
    };
    const { id } = await approvals.request(userId, content);
    expect((await approvals.wait(userId, id, { timeoutMs: 0 })).status).toBe('pending');
    await expect(approvals.use(userId, id, content)).rejects.toMatchObject({
      errorCode: 'approval_required',
    });
    expect(await approvals.evidence(userId, id)).toBeNull();
    const waiting = approvals.wait(userId, id);
    await confirm(id);
    expect((await waiting).status).toBe('approved');
    expect(outcome(await retry(id, { content }, '/echo'))).toBe('403 approval_required');
    expect((await approvals.use(userId, id, content)).content).toEqual(content);
    await expect(approvals.use(userId, id, content)).rejects.toMatchObject({
      errorCode: 'approval_required',
    });
  });

  describe('evidence', () => {
    let evidence;
    beforeEach(async () => {
      const id = await ask({ ...PAYMENT, toJSON: { b: 1e21, a: 0.5 }, 10: 0, 9: 0 });
      await confirm(id);
      await app.passkeys.deletePasskey(member.user.id, member.passkey.id, { force: true });
      evidence = JSON.parse(JSON.stringify(await approvals.evidence(member.user.id, id)));
    });

    it('outlives the passkey, and holds a signature over the nonce and the canonical JSON', async () => {
      const canonical =
        '{"data":{"10":0,"9":0,"amount":500,"to":{"iban":"DE02","name":"Zoë"},"toJSON":{"a":0.5,"b":1e+21}},"description":null,"title":"Send money"}';
      const { challenge } = JSON.parse(
        Buffer.from(evidence.clientDataJSON, 'base64url').toString(),
      );
      expect(challenge).toBe(
        createHash('sha256')
          .update(Buffer.from(evidence.nonce, 'base64url'))
          .update(canonical)
          .digest('base64url'),
      );
      expect(evidence.recorded).toMatchObject({
        userId: member.user.id,
        credentialId: member.passkey.credentialId,
      });
      expect(await verifyApprovalEvidence(evidence)).toBe(true);
    });

    it('fails when anything signed has changed', async () => {
      const { content } = evidence;
      const signed = JSON.parse(Buffer.from(evidence.clientDataJSON, 'base64url').toString());
      const resign = (key, { challenge } = signed) =>
        member.authenticator.get({ challenge, rpId: 'example.com' }, key).response;
      const withNonce = (nonce) => {
        const challenge = createHash('sha256').update(nonce).update('{}').digest('base64url');
        return { nonce: nonce.toString('base64url'), content: {}, ...resign({}, { challenge }) };
      };
      expect(await verifyApprovalEvidence({ ...evidence, ...withNonce(Buffer.alloc(32)) })).toBe(
        true,
      );
      expect(await verifyApprovalEvidence({ ...evidence, ...resign({}) })).toBe(true);
      for (const change of [
        { content: { ...content, title: 'Send monez' } },
        { content: { ...content, data: { ...content.data, amount: 501 } } },
        { content: { ...content, note: 'added' } },
        { nonce: 'A'.repeat(43) },
        withNonce(Buffer.alloc(31)),
        { rpId: 'example.org' },
        { origin: 'https://example.org' },
        { topOrigin: 'https://example.org' },
        { version: 2 },
        { signature: undefined },
        resign({ userVerified: false }),
        resign({ privateKey: generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey }),
      ]) {
        expect(await verifyApprovalEvidence({ ...evidence, ...change })).toBe(false);
      }
    });
  });
});
