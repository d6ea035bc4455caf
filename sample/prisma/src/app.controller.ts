import { Controller, Get, UseGuards } from '@nestjs/common';
import { CurrentUser, PasskeyAuthGuard } from 'nestjs-passkeys';
import type { User } from './generated/client.js';

@Controller()
export class AppController {
  @Get()
  page(): string {
    return `<!doctype html>
<html lang="en">
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>Passkeys on Prisma</title>
  <script type="module" src="/passkeys/client.js"></script>
  <main style="max-width: 28rem; margin: 3rem auto; font-family: system-ui">
    <h1>Passkeys on Prisma</h1>
    <passkey-auth sign-up></passkey-auth>
    <p><a href="/me">Your row of the User table</a></p>
    <passkey-manager></passkey-manager>
  </main>
</html>`;
  }

  @Get('me')
  @UseGuards(PasskeyAuthGuard)
  me(@CurrentUser() user: User): User {
    return user;
  }
}
