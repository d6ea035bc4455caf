import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { PasskeyAuthGuard } from 'nestjs-passkeys';
import { ROOT } from '../package/support/shell.js';
import { useApp } from '../support/app.js';

const folder = join(ROOT, 'test/docs/.blocks/second-copy');
cpSync(join(ROOT, 'dist/cjs'), folder, { recursive: true });
const second = require(folder);

@Controller('mixed')
@UseGuards(PasskeyAuthGuard)
class MixedController {
  @Get() read(@second.CurrentUser() user, @second.CurrentSession() session) {
    return [user.id, session.userId];
  }
}

describe('with two copies of the package', () => {
  const app = useApp({}, { controllers: [MixedController] });

  it("one's decorators give what the other's guard has found", async () => {
    const member = await app.member();
    expect((await member.get('/mixed')).body).toEqual([member.user.id, member.user.id]);
  });

  it('the log names the duplicate', () => {
    expect(app.logs.join()).toContain('2 copies of nestjs-passkeys are loaded');
  });
});
