import { PasskeyModule } from 'nestjs-passkeys';
import { ORIGIN, PASSKEY_SECRET } from '../app.config.js';
import { TokensDto } from '../auth/auth.dto.js';
import { AuthModule } from '../auth/auth.module.js';
import { UsersModule } from '../users/users.module.js';
import { AppSessions, AppUsers } from './ports.js';

export const PasskeysModule = PasskeyModule.forRoot({
  origin: ORIGIN,
  secret: PASSKEY_SECRET,
  usages: ['passkey', 'second-factor'],
  imports: [UsersModule, AuthModule],
  users: AppUsers,
  sessions: AppSessions,
  signInAnswerType: TokensDto,
});
