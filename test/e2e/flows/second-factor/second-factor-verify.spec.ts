import { Controller, Inject, Post, Req } from '@nestjs/common';
import { PasskeySecondFactorService } from 'nestjs-passkeys';
import { useApp } from '../../../support/app.js';
import { outcome } from '../../../support/visitor.js';

@Controller('vouch')
class VouchController {
  @Inject(PasskeySecondFactorService) secondFactor: PasskeySecondFactorService;

  @Post() vouch(@Req() request) {
    return this.secondFactor.verify(request.body, request);
  }
}

describe('a second factor that is verified with no session', () => {
  const app = useApp({}, { controllers: [VouchController] });

  it("gives the user, the key and the token's context, and signs nobody in", async () => {
    const visitor = (await app.member()).elsewhere();
    const { user, passkey } = visitor;
    const { token } = await app.passkeys.createSecondFactor(user.id, { context: { order: 7 } });

    const { body } = await visitor.post('/vouch', await visitor.answer('second-factor', { token }));

    expect(body).toMatchObject({ user, passkey: { id: passkey.id }, context: { order: 7 } });
    expect(await visitor.isSignedIn()).toBe(false);
  });

  it('spends the token', async () => {
    const visitor = (await app.member()).elsewhere();
    const { token } = await app.passkeys.createSecondFactor(visitor.user.id);
    const first = await visitor.answer('second-factor', { token });
    const second = await visitor.answer('second-factor', { token });

    expect(outcome(await visitor.post('/vouch', first))).toBe('201');
    expect(outcome(await visitor.post('/vouch', second))).toBe('401 token_invalid');
    expect(outcome(await visitor.post('second-factor', second))).toBe('401 token_invalid');
  });
});
