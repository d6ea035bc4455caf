import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { JwtModule } from '@nestjs/jwt';
import { JWT_SECRET } from '../app.config.js';
import { UsersModule } from '../users/users.module.js';
import { AuthController } from './auth.controller.js';
import { JwtGuard } from './jwt.guard.js';
import { TokensService } from './tokens.service.js';

@Module({
  imports: [
    UsersModule,
    JwtModule.register({ secret: JWT_SECRET, verifyOptions: { algorithms: ['HS256'] } }),
  ],
  controllers: [AuthController],
  providers: [TokensService, { provide: APP_GUARD, useClass: JwtGuard }],
  exports: [TokensService],
})
export class AuthModule {}
