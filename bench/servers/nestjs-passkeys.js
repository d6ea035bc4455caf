import { TypeOrmModule } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS, PasskeyAuthGuard, PasskeyModule } from '../../dist/esm/index.js';
import { ORIGIN, POOL_SIZE, SECRET } from '../settings.js';
import { host } from './host.js';

await host({
  guard: PasskeyAuthGuard,
  imports: [
    TypeOrmModule.forRoot({
      type: 'postgres',
      url: process.env.DATABASE_URL,
      poolSize: POOL_SIZE,
      autoLoadEntities: true,
      migrations: PASSKEY_MIGRATIONS,
      migrationsRun: true,
    }),
    PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET, rateLimit: false }),
  ],
});
