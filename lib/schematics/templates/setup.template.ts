export const DATABASE_FILE = 'passkeys.sqlite';

export const DATABASE_OPTIONS = `import type { TypeOrmModuleOptions } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS, sqliteFile } from 'nestjs-passkeys';

/** SQLite in a file, for development. Name your own database before you deploy. */
export const databaseOptions: TypeOrmModuleOptions = {
  type: 'sqljs',
  // Tests get an empty database in memory.
  ...(process.env.NODE_ENV !== 'test' && sqliteFile('${DATABASE_FILE}')),
  autoLoadEntities: true,
  // These make only the passkey tables. Add migrations for your own entities,
  // or, while the data does not matter, \`synchronize: true\`.
  migrations: [...PASSKEY_MIGRATIONS],
  migrationsRun: true,
};
`;

// Its addresses are relative, so that it also works under a global prefix.
export const DEMO_CONTROLLER = `import { Controller, Get, Header, Req, UseGuards } from '@nestjs/common';
import {
  CurrentUser,
  PasskeyAuthGuard,
  type PasskeyUser,
} from 'nestjs-passkeys';

/** To remove the demo, delete this file and its two lines in the root module. */
@Controller('passkey-demo')
export class PasskeyDemoController {
  @Get()
  @Header('Content-Type', 'text/html; charset=utf-8')
  page(@Req() request: { url: string }): string {
    const root = request.url.split('?')[0]?.endsWith('/') ? '../' : '';
    return \`<!doctype html>
<html lang="en">
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>Passkeys</title>
  <script type="module" src="\${root}passkeys/client.js"></script>
  <main style="max-width: 28rem; margin: 3rem auto; font-family: system-ui">
    <h1>Passkeys</h1>
    <passkey-auth sign-up></passkey-auth>
    <p><a href="\${root}passkey-demo/me">A guarded route</a>: 401 until you sign in.</p>
    <passkey-manager></passkey-manager>
  </main>
</html>\`;
  }

  @Get('me')
  @UseGuards(PasskeyAuthGuard)
  me(@CurrentUser() user: PasskeyUser): PasskeyUser {
    return user;
  }
}
`;
