import { Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import type { PasskeyRequest, PasskeySessionRecord } from 'nestjs-passkeys';
import type { User } from '../users/user.entity.js';

/** How the user signed in. */
interface Proof {
  method: string;
  /** Deleting this passkey ends the session. */
  passkeyId?: string;
  userVerified?: boolean;
}

interface Claims extends Proof {
  sub: string;
  /** In milliseconds. With `iat`, a sign-in in the second of a revocation would count as revoked. */
  authenticatedAt: number;
}

export interface TokenTerms {
  sharedComputer?: boolean;
}

/** Issues and reads the app's JWTs, for passwords and passkeys alike. */
@Injectable()
export class TokensService {
  constructor(private readonly jwt: JwtService) {}

  async issue(user: User, proof: Proof, { sharedComputer }: TokenTerms = {}) {
    const claims: Claims = { ...proof, sub: String(user.id), authenticatedAt: Date.now() };
    const expiresIn = sharedComputer ? 10 * 60 : 8 * 60 * 60;
    return { accessToken: await this.jwt.signAsync(claims, { expiresIn }), expiresIn };
  }

  /** `null` for a token that is absent, wrong or expired. */
  async read({ headers }: PasskeyRequest): Promise<PasskeySessionRecord | null> {
    const token = /^Bearer (\S+)$/i.exec(String(headers.authorization))?.[1];
    const claims = token && (await this.jwt.verifyAsync<Claims>(token).catch(() => null));
    if (!claims) return null;
    const { sub: userId, authenticatedAt, method, passkeyId, userVerified } = claims;
    return { userId, authenticatedAt: new Date(authenticatedAt), method, passkeyId, userVerified };
  }
}
