import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import { JWT_SECRET } from '../app.config.js';
import { MailModule } from '../mail/mail.module.js';
import { UsersModule } from '../users/users.module.js';
import { AccountController } from './account.controller.js';
import { AuthController } from './auth.controller.js';
import { HelpDeskController } from './help-desk.controller.js';
import { JwtStrategy } from './jwt.strategy.js';
import { LinksService } from './links.service.js';
import { ResetController } from './reset.controller.js';
import { Session } from './session.entity.js';
import { TokensService } from './tokens.service.js';

@Module({
  imports: [
    UsersModule,
    MailModule,
    TypeOrmModule.forFeature([Session]),
    JwtModule.register({ secret: JWT_SECRET, verifyOptions: { algorithms: ['HS256'] } }),
  ],
  controllers: [AccountController, AuthController, HelpDeskController, ResetController],
  providers: [TokensService, LinksService, JwtStrategy],
  exports: [TokensService],
})
export class AuthModule {}
