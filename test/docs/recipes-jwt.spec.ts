import { JwtModule, JwtService } from '@nestjs/jwt';
import { SECRET, useApp } from '../support/app.js';
import { HOUR, travel } from '../support/clock.js';
import { outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';

const { JwtSessions } = loadBlocks('docs/guides/own-sessions.md')('jwt.sessions.ts');

describe('the recipe for @nestjs/jwt without Passport', () => {
  const app = useApp({ sessions: JwtSessions, imports: [JwtModule.register({ secret: SECRET })] });

  it("ends a deleted passkey's token, and keeps one from the app's own login", async () => {
    const member = await app.member();
    const token = new JwtService({ secret: SECRET }).sign({ sub: member.user.id, use: 'access' });
    const byPassword = Object.assign(member.elsewhere(), { token });
    const { id } = member.passkey;
    expect(outcome(await member.post('credentials/challenge'))).toBe('200');

    await app.passkeys.deletePasskey(member.user.id, id, { force: true });

    expect([await member.isSignedIn(), await byPassword.isSignedIn()]).toEqual([false, true]);
    expect(app.logs).toEqual([]);
  });

  it.each([{}, { use: 'refresh', sid: 'a' }, { purpose: 'mail' }])(
    'refuses a token of the same secret with %j',
    async (claims) => {
      const { user } = await app.member();
      const token = new JwtService({ secret: SECRET }).sign({ sub: user.id, ...claims });
      expect(await Object.assign(app.visitor(), { token }).isSignedIn()).toBe(false);
    },
  );

  it('answers 401 to a token that is absent, wrong or expired', async () => {
    const member = await app.member();
    travel(2 * HOUR);
    for (const token of [undefined, 'a.b.c', member.token]) {
      const visitor = Object.assign(app.visitor(), { token });
      expect(outcome(await visitor.get('session'))).toBe('401 session_required');
    }
  });
});
