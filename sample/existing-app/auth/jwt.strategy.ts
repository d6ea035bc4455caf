import { Inject, Injectable, UnauthorizedException } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { PasskeyService } from 'nestjs-passkeys';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { JWT_SECRET } from '../app.config.js';
import { sessionOf } from '../passkeys/session-of.js';
import type { Claims } from './tokens.service.js';

@Injectable()
export class JwtStrategy extends PassportStrategy(Strategy, 'jwt') {
  @Inject() private readonly passkeys!: PasskeyService;

  constructor() {
    const jwtFromRequest = ExtractJwt.fromAuthHeaderAsBearerToken();
    super({ jwtFromRequest, secretOrKey: JWT_SECRET, algorithms: ['HS256'] });
  }

  async validate(claims: Claims): Promise<Claims> {
    if (await this.passkeys.isSessionRevoked(sessionOf(claims))) throw new UnauthorizedException();
    return claims;
  }
}
