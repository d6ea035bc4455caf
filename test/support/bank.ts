import { Controller, Inject, Post, UseGuards } from '@nestjs/common';
import {
  CurrentSession,
  PasskeyApprovalsModule,
  PasskeyReauthGuard,
  PasskeyRecoveryModule,
  PasskeyService,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';

@Controller()
class BankController {
  @Inject(PasskeyService) passkeys;

  @Post('link') @UseGuards(PasskeyReauthGuard) link(@CurrentSession() session) {
    return this.passkeys.createEnrollment(session.userId, { session });
  }

  @Post('link-without-session') @UseGuards(PasskeyReauthGuard) bareLink(@CurrentSession() session) {
    return this.passkeys.createEnrollment(session.userId);
  }

  @Post('close') @Reauthenticate({ maxAgeMs: 0 }) close() {}

  @Post('pay') @RequireApproval(({ body }) => ({ title: 'Pay', data: body })) pay() {}
}

/** For `startApp`: every flow, and routes of the app that make or spend each kind of proof. */
export const bank = (extra = {}) => ({
  imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register()],
  controllers: [BankController],
  ...extra,
});

/** Confirms a payment, and gives the call that then makes it. */
export async function approvePayment(payer, amount = 500, steps?) {
  const { id } = (await payer.post('/pay', { amount })).body.approval;
  expect((await payer.ceremony(`approvals/${id}/confirm`, steps)).status).toBe(200);
  return { id, send: (who = payer) => who.post('/pay', { amount }, { 'passkey-approval': id }) };
}
