// An app on TypeORM. With the argument `passkeys` it has our module too, and imports nothing else.
import { TypeOrmModule } from '@nestjs/typeorm';
import { ORIGIN, SECRET } from '../settings.js';
import { host, typeOrmOptions } from './host.js';

const ours = process.argv[2] === 'passkeys' && (await import('../../dist/esm/index.js'));

await host({
  guard: ours.PasskeyAuthGuard ?? { canActivate: () => true },
  imports: [
    TypeOrmModule.forRoot(typeOrmOptions(ours.PASSKEY_MIGRATIONS)),
    ...(ours ? [ours.PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET })] : []),
  ],
});
