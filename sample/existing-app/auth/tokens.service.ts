import { hash, randomBytes, randomUUID } from 'node:crypto';
import { Injectable, UnauthorizedException } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { InjectRepository } from '@nestjs/typeorm';
import { MoreThan, Not, Repository } from 'typeorm';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { Session } from './session.entity.js';

export interface Claims {
  id: number;
  role: User['role'];
  sessionId: string;
  iat: number;
}

const SESSION_MS = 30 * 24 * 60 * 60_000;

/** Short-lived access JWTs, and a refresh token that changes with each use. */
@Injectable()
export class TokensService {
  constructor(
    private readonly jwt: JwtService,
    private readonly users: UsersService,
    @InjectRepository(Session) private readonly sessions: Repository<Session>,
  ) {}

  async start(user: User) {
    const expiresAt = new Date(Date.now() + SESSION_MS);
    const session = { id: randomUUID(), userId: user.id, expiresAt };
    const tokens = this.tokensFor(user, session.id);
    await this.sessions.insert({ ...session, refreshHash: hash('sha256', tokens.refreshToken) });
    return { session, tokens };
  }

  async refresh(refreshToken: string) {
    const live = { refreshHash: hash('sha256', refreshToken), expiresAt: MoreThan(new Date()) };
    const session = await this.sessions.findOneBy(live);
    const user = session && (await this.users.findById(session.userId));
    if (!user) throw new UnauthorizedException('Sign in again.');
    const tokens = this.tokensFor(user, session.id);
    // After the signing, so that a session which ends meanwhile gives nothing.
    const refreshHash = hash('sha256', tokens.refreshToken);
    const { affected } = await this.sessions.update(live, { refreshHash });
    if (!affected) throw new UnauthorizedException('Sign in again.');
    return tokens;
  }

  async end(id: string): Promise<void> {
    await this.sessions.delete({ id });
  }

  async endAll(userId: number, exceptId = ''): Promise<void> {
    await this.sessions.delete({ userId, id: Not(exceptId) });
  }

  private tokensFor({ id, role }: User, sessionId: string) {
    return {
      accessToken: this.jwt.sign({ id, role, sessionId }, { expiresIn: '15m' }),
      refreshToken: randomBytes(32).toString('base64url'),
    };
  }
}
