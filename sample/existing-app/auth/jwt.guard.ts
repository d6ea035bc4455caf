import {
  Injectable,
  UnauthorizedException,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { PasskeyService } from 'nestjs-passkeys';
import { UsersService } from '../users/users.service.js';
import { IS_PUBLIC } from './public.decorator.js';
import { TokensService } from './tokens.service.js';

/** The global guard. */
@Injectable()
export class JwtGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly tokens: TokensService,
    private readonly users: UsersService,
    private readonly passkeys: PasskeyService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const targets = [context.getHandler(), context.getClass()];
    if (this.reflector.getAllAndOverride<boolean>(IS_PUBLIC, targets)) return true;

    const request = context.switchToHttp().getRequest<Request>();
    const session = await this.tokens.read(request);
    // A JWT cannot be recalled, so ask whether its passkey is gone or the user's sessions have ended.
    const isLive = session && !(await this.passkeys.isSessionRevoked(session));
    const user = isLive && (await this.users.findById(Number(session.userId)));
    if (!user) throw new UnauthorizedException('Sign in first.');
    request.user = user;
    return true;
  }
}
