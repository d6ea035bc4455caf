import { createRequire } from 'node:module';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ORIGIN, SECRET } from '../settings.js';
import { host, typeOrmOptions } from './host.js';

const release = createRequire(import.meta.url)(process.argv[2]);

await host({
  guard: release.PasskeyAuthGuard,
  imports: [
    TypeOrmModule.forRoot(typeOrmOptions(release.PASSKEY_MIGRATIONS)),
    release.PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET, rateLimit: false }),
  ],
});
