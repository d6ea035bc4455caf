import {
  BadRequestException,
  Controller,
  Next,
  Post,
  Req,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import {
  ApprovalId,
  CurrentUser,
  PasskeyApprovalGuard,
  PasskeyApprovalsModule,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { of } from 'rxjs';
import request from 'supertest';
import { useApp } from '../../../support/app.js';
import { cookieOf, outcome } from '../../../support/visitor.js';

const signsBody = ({ body }: any) => ({ title: 'Pay', data: body });
const titled = (title) => RequireApproval(() => ({ title, data: null }));
const officeHours = { canActivate: (context) => !context.getArgs()[0].headers['x-closed'] };
const scoping = {
  canActivate(context) {
    const [scoped] = context.getArgs();
    scoped.body = { ...scoped.body, team: 'a' };
    scoped.user = { ...scoped.user, team: 'a' };
    return true;
  },
};
const cache = { intercept: () => of({ cached: true }) };
const Upload = () => UseInterceptors(FileInterceptor('receipt'));

@Controller()
class RulesController {
  @Post('later-guard') @UseGuards(PasskeyApprovalGuard, officeHours) @titled('Pay') later() {}

  @Post('stacked')
  @titled('Limit')
  @RequireApproval(signsBody)
  @RequireApproval(() => null)
  stacked() {}

  @Post('approval-first')
  @Reauthenticate({ maxAgeMs: 0 })
  @UseGuards(PasskeyApprovalGuard)
  @titled('Pay')
  one() {}

  @Post('token-first')
  @UseGuards(PasskeyApprovalGuard)
  @titled('Pay')
  @Reauthenticate({ maxAgeMs: 0 })
  two() {}

  @Post('cached')
  @UseGuards(PasskeyApprovalGuard, officeHours)
  @titled('Read')
  @Reauthenticate({ maxAgeMs: 0 })
  @UseInterceptors(cache)
  cached() {}

  @Post('scoped') @UseGuards(PasskeyApprovalGuard, scoping) @RequireApproval(() => null) scoped(
    @CurrentUser() { team },
  ) {
    return { team };
  }

  @Post('added-to')
  @UseGuards(scoping, PasskeyApprovalGuard)
  @RequireApproval(signsBody)
  @Upload()
  addedTo() {}

  @Post('guard-and-id') @UseGuards(PasskeyApprovalGuard) guardAndId(@ApprovalId() _id) {}

  @Post('id-only') idOnly(@ApprovalId() _id) {}

  @Post('passed-on') @RequireApproval(() => null) passOn(@Next() next) {
    next();
  }

  @Post('passed-on') @titled('Pay') takeOver() {}

  @Post('parsed') @UseGuards(PasskeyApprovalGuard) @RequireApproval(signsBody) @Upload() parsed(
    @Req() { body },
  ) {
    return { ...body };
  }

  @Post('unparsed')
  @Upload()
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval(signsBody)
  unparsed() {}

  @Post('by-context')
  @Upload()
  @RequireApproval((_, context) =>
    context.switchToHttp().getRequest().body?.amount > 100 ? { title: 'Pay', data: 1 } : null,
  )
  byContext() {}

  @Post('by-file')
  @Upload()
  @RequireApproval(({ file }: any) => ({ title: 'Pay', data: file?.size }))
  byFile() {}

  @Post('throwing')
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval(({ body }) => {
    if (!body) throw new BadRequestException();
    return signsBody({ body });
  })
  @Upload()
  throwing() {}

  @Post('no-body') @Upload() @UseGuards(PasskeyApprovalGuard) @titled('Upload') noBody(
    @Req() { body },
  ) {
    return { ...body };
  }
}

@Controller('uploads')
@titled('Class')
class UploadsController {
  @Post() @RequireApproval(signsBody) @Upload() upload() {}
}

@titled('Base')
class BaseController {
  @Post() @titled('Handler') act() {}
}

@Controller('inherited')
@titled('Class')
class InheritingController extends BaseController {}

describe('approval rules', () => {
  const app = useApp(
    {},
    {
      // FileInterceptor and next() are Express's.
      http: 'express',
      imports: [PasskeyApprovalsModule.register()],
      controllers: [RulesController, InheritingController, UploadsController],
    },
  );
  let member;
  beforeEach(async () => (member = await app.member()));
  async function confirmed({ body }) {
    await member.ceremony(`approvals/${body.approval.id}/confirm`);
    return { 'passkey-approval': body.approval.id };
  }
  const upload = (route, fields, headers = {}, size = 4) =>
    request(app.url)
      .post(route)
      .set({ ...cookieOf(member), ...headers })
      .field(fields)
      .attach('receipt', Buffer.alloc(size), 'receipt.txt');

  it('spend an approval only after every guard', async () => {
    const headers = await confirmed(await member.post('/later-guard'));
    expect(outcome(await member.post('/later-guard', {}, { ...headers, 'x-closed': '1' }))).toBe(
      '403',
    );
    expect(outcome(await member.post('/later-guard', {}, headers))).toBe('201');
    expect(outcome(await member.post('/later-guard', {}, headers))).toBe('409 approval_used');
  });

  it('all apply when they are stacked', async () => {
    const demand = await member.post('/stacked', { amount: 5 });
    expect(demand.body.approval).toMatchObject({
      title: 'Pay; Limit',
      data: [{ data: { amount: 5 } }, { title: 'Limit' }],
    });
    const headers = await confirmed(demand);
    expect(outcome(await member.post('/stacked', { amount: 6 }, headers))).toBe(
      '403 approval_required',
    );
    expect(outcome(await member.post('/stacked', { amount: 5 }, headers))).toBe('201');
    expect((await member.post('/inherited')).body.approval.title).toBe('Base; Class; Handler');
  });

  it.each(['/approval-first', '/token-first'])(
    'ask for an approval and a token once each on %s',
    async (route) => {
      const headers = {};
      for (let round = 0; round < 2; round++) {
        const demand = await member.post(route, {}, headers);
        Object.assign(
          headers,
          await (demand.body.approval ? confirmed(demand) : member.reauthenticate()),
        );
      }
      expect(outcome(await member.post(route, {}, headers))).toBe('201');
      const again = await confirmed(await member.post(route, {}, await member.reauthenticate()));
      expect(outcome(await member.post(route, {}, { ...headers, ...again }))).toBe(
        '403 token_invalid',
      );
    },
  );

  it('spend both proofs even if a cache answers', async () => {
    const token = await member.reauthenticate();
    const approval = await confirmed(await member.post('/cached', {}, token));
    expect((await member.post('/cached', {}, { ...token, ...approval })).body).toEqual({
      cached: true,
    });
    expect(outcome(await member.post('/cached', {}, token))).toBe('403 token_invalid');
    expect(
      outcome(
        await member.post('/cached', {}, { ...(await member.reauthenticate()), ...approval }),
      ),
    ).toBe('409 approval_used');
  });

  it.each([{}, { upgrade: 'h2c' }])(
    "keep the user that the app's later guard has set (%j)",
    async (headers) => {
      expect((await member.post('/scoped', {}, headers)).body).toEqual({ team: 'a' });
    },
  );

  it('do not carry an exemption over to the next handler of a request', async () => {
    expect(outcome(await member.post('/passed-on'))).toBe('403 approval_required');
  });

  it('are needed by @ApprovalId(), whose undefined would mean exempt', async () => {
    expect(outcome(await member.post('/id-only'))).toBe('500');
    expect(app.logs.join()).toContain('RulesController.idOnly() was refused: @ApprovalId()');
  });

  it('are needed by the guard, and the log says so', async () => {
    expect(outcome(await member.post('/guard-and-id'))).toBe('500');
    expect(app.logs.join()).toMatch(/PasskeyApprovalGuard stands there without the rule/);
  });

  describe('on a multipart route', () => {
    const order = { amount: '500', to: 'A' };

    it('sign the fields once they are parsed', async () => {
      const demand = await upload('/parsed', order);
      expect(demand.body.approval.data).toEqual(order);
      const headers = await confirmed(demand);
      expect(outcome(await upload('/parsed', { amount: '99999', to: 'B' }, headers))).toBe(
        '403 approval_required',
      );
      expect((await upload('/parsed', order, headers, 3_000_000)).body).toEqual(order);
      expect((await upload('/throwing', order)).body.approval.data).toEqual(order);
    });

    it.each(['/unparsed', '/by-context', '/by-file'])(
      'never sign a body that is not parsed: %s',
      async (route) => {
        const refusal = await upload(route, order);
        expect(outcome(refusal)).toBe('400 invalid_request');
        expect(refusal.body.message).toContain('put @RequireApproval() above @UseInterceptors()');
        expect(app.logs.at(-1)).toContain('was not parsed');
      },
    );

    it("wait for the last of them, though the class's comes before the parser", async () => {
      const { data } = (await upload('/uploads', order)).body.approval;
      expect(data).toContainEqual(expect.objectContaining({ data: order }));
    });

    it('do not take what a guard has put into the body for its fields', async () => {
      expect((await upload('/added-to', order)).body.approval.data).toEqual(order);
    });

    it('do not let an approval of no body pass for an upload', async () => {
      const headers = await confirmed(await member.send('post', '/unparsed'));
      expect(outcome(await upload('/unparsed', order, headers))).toBe('400 invalid_request');
    });

    it('need no parsed body if they do not read it', async () => {
      const headers = await confirmed(await upload('/no-body', order));
      expect((await upload('/no-body', order, headers)).body).toEqual(order);
    });
  });
});
