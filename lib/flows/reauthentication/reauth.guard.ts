import {
  applyDecorators,
  Inject,
  Injectable,
  SetMetadata,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { callOf, requestOf } from '../../http/headers.js';
import { metadataOf } from '../../http/public.decorator.js';
import { YEAR } from '../../model/durations.js';
import { checkInteger, checkKeys } from '../../options/checks.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { RecentProof } from './recent-proof.js';

const MAX_AGE = 'passkeys:reauthentication-max-age';

/** Wants a recent sign-in, or the token from `reauthenticate` in `Passkey-Reauthentication`. */
@Injectable()
export class PasskeyReauthGuard implements CanActivate {
  @Inject(SessionReader) private readonly passkeySessionReader!: SessionReader;
  @Inject(RecentProof) private readonly passkeyRecentProof!: RecentProof;

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    // The handler must act for the user who gave the proof, whoever another guard let in.
    request.user = (await this.passkeySessionReader.require(request)).user;
    await this.passkeyRecentProof.require(
      request,
      metadataOf<number>(context, MAX_AGE),
      callOf(context),
    );
    return true;
  }
}

/**
 * Applies `PasskeyReauthGuard` with a limit of its own, in place of `reauthenticationMaxAgeMs`.
 * `maxAgeMs: 0` always wants the token.
 */
export function Reauthenticate(options?: { maxAgeMs?: number }): MethodDecorator & ClassDecorator {
  const { maxAgeMs } = checkKeys('@Reauthenticate', options, ['maxAgeMs']);
  if (maxAgeMs !== undefined) checkInteger('@Reauthenticate.maxAgeMs', maxAgeMs, 0, YEAR);
  return applyDecorators(SetMetadata(MAX_AGE, maxAgeMs), UseGuards(PasskeyReauthGuard));
}
