import { Controller, Post, UseGuards } from '@nestjs/common';
import {
  PasskeyApprovalGuard,
  PasskeyApprovals,
  PasskeyApprovalsModule,
  PasskeyApprovalsService,
  RequireApproval,
} from 'nestjs-passkeys';
import { Signer } from '../../../../lib/ceremony/signer.js';
import { ApprovalStore } from '../../../../lib/storage/approval.store.js';
import { useApp, withApp } from '../../../support/app.js';
import { approvePayment } from '../../../support/bank.js';
import { justAfter, justBefore } from '../../../support/interleave.js';
import { cookieOf, outcome } from '../../../support/visitor.js';

const rule = jest.fn(({ body }) => ({ title: 'Pay', data: body }));
const CONTENT = { title: 'Pay', data: null };

@Controller()
class PayController {
  @Post('pay') @UseGuards(PasskeyApprovalGuard) @RequireApproval(rule) pay() {}

  // What a circular import makes of a rule's class.
  @Post('circular') @RequireApproval(undefined) circular() {}
}

const extra = { imports: [PasskeyApprovalsModule.register()], controllers: [PayController] };
const nextRead = (app) =>
  new Promise((done) => justAfter(app.nest.get(ApprovalStore), 'find', done));

describe('an approval', () => {
  const app = useApp({}, extra);
  const ask = (content = {}) =>
    app.nest.get(PasskeyApprovals).request(member.user.id, { ...CONTENT, ...content });
  let member;
  beforeEach(async () => (member = await app.member()));

  it('is asked of its rule once in a request', async () => {
    const { send } = await approvePayment(member);
    rule.mockClear();
    expect(outcome(await send())).toBe('201');
    expect(rule).toHaveBeenCalledTimes(1);
  });

  it('is refused, with the reason, where its rule is undefined', async () => {
    expect(outcome(await member.post('/circular'))).toBe('500');
    expect(app.logs.join()).toContain('without the rule of a @RequireApproval()');
  });

  it('serves one of two requests that have both found it', async () => {
    const { send } = await approvePayment(member);
    let overtaking;
    justBefore(app.nest.get(ApprovalStore), 'use', async () => (overtaking = await send()));
    const overtaken = await send();
    expect([overtaking, overtaken].map(outcome)).toEqual(['201', '409 approval_used']);
  });

  it('stays denied when its signature has just verified', async () => {
    const { id } = await ask();
    justBefore(app.nest.get(Signer), 'learnUserHandle', () => member.post(`approvals/${id}/deny`));
    expect(outcome(await member.ceremony(`approvals/${id}/confirm`))).toBe(
      '409 approval_not_pending',
    );
  });

  it('has only text for a description', () =>
    expect(ask({ description: ['Rent'] })).rejects.toThrow('description must be text'));

  it.each([1.5, -1])('is not awaited for %d ms', async (waitMs) => {
    const request: any = { headers: cookieOf(member) };
    const waiting = app.nest
      .get(PasskeyApprovalsService)
      .get((await ask()).id, { waitMs }, request);
    await expect(waiting).rejects.toThrow('waitMs must be a whole number');
  });

  it('is not read again for a client that has gone', async () => {
    const { id } = await ask();
    const request: any = { headers: cookieOf(member), socket: { destroyed: true } };
    const read = nextRead(app);
    const waiting = app.nest.get(PasskeyApprovalsService).get(id, { waitMs: 25_000 }, request);
    await read;
    await member.post(`approvals/${id}/deny`);
    expect((await waiting).status).toBe('pending');
  });
});

it('a wait for an approval ends when the app closes', async () => {
  let waiting;
  await withApp({}, extra, async (app) => {
    const [{ user }, approvals] = [await app.member(), app.nest.get(PasskeyApprovals)];
    const { id } = await approvals.request(user.id, CONTENT);
    const read = nextRead(app);
    waiting = approvals.wait(user.id, id, { timeoutMs: 25_000 });
    await read;
  });
  expect((await waiting).status).toBe('pending');
});
