import {
  applyDecorators,
  Inject,
  Injectable,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { callOf, requestOf } from '../../host/calls/call.js';
import { finalChecksOf, NeverSkipped, placesOf } from '../../host/calls/enhancers.js';
import { YEAR } from '../../model/durations.js';
import { checkInteger, checkKeys } from '../../options/checks.js';
import { noteUser } from '../../sessions/call-user.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { RecentProof } from './recent-proof.js';

const MAX_AGES = 'passkeys:reauthentication-max-ages';

/** Wants a recent sign-in, or the token from `reauthenticate` in `Passkey-Reauthentication`. */
@Injectable()
@NeverSkipped()
export class PasskeyReauthGuard implements CanActivate {
  @Inject(SessionReader) private readonly passkeySessionReader!: SessionReader;
  @Inject(RecentProof) private readonly passkeyRecentProof!: RecentProof;

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    // The handler must act for the user who gave the proof, even if another guard set someone else.
    request.user = (await this.passkeySessionReader.require(request)).user;
    noteUser(context, request, this.passkeySessionReader);
    const call = callOf(context);
    const proof = this.passkeyRecentProof;
    const maxAgeMs = maxAgeOf(context) ?? proof.defaultMaxAgeMs;
    const spend = await proof.check(request, maxAgeMs, call).catch(async (refusal: unknown) => {
      await proof.refuseRepeat?.(context);
      throw refusal;
    });
    call.maxAgeMs = maxAgeMs;
    // If an approval is missing too, the token must still be good when the request comes again.
    if (finalChecksOf(context).length > 0) call.spendReauthentication = spend;
    else await spend();
    return true;
  }

  /** @internal True if an enclosing field spent a token, or passed a limit at least as strict. */
  inherits(context: ExecutionContext): boolean {
    const maxAgeMs = maxAgeOf(context) ?? this.passkeyRecentProof.defaultMaxAgeMs;
    return callOf(context).enclosingOfClass.some(
      (outer) => outer.isReauthenticated || outer.maxAgeMs <= maxAgeMs,
    );
  }
}

/** The limit at the nearest place that names one. Where several are stacked, the strictest. */
function maxAgeOf(context: ExecutionContext): number | undefined {
  const limits = placesOf(context)
    .map(limitsOn)
    .find(({ length }) => length > 0);
  return limits && Math.min(...limits);
}

const limitsOn = (place: object): number[] => Reflect.getOwnMetadata(MAX_AGES, place) ?? [];

/**
 * Applies `PasskeyReauthGuard` with a limit of its own, in place of `reauthenticationMaxAgeMs`.
 * `maxAgeMs: 0` always wants the token.
 */
export function Reauthenticate(options?: { maxAgeMs?: number }): MethodDecorator & ClassDecorator {
  const { maxAgeMs } = checkKeys('@Reauthenticate', options, ['maxAgeMs']);
  if (maxAgeMs !== undefined) checkInteger('@Reauthenticate.maxAgeMs', maxAgeMs, 0, YEAR);
  const setLimit = (target: object, _key?: unknown, descriptor?: PropertyDescriptor) => {
    const place = descriptor?.value ?? target;
    if (maxAgeMs !== undefined)
      Reflect.defineMetadata(MAX_AGES, [...limitsOn(place), maxAgeMs], place);
  };
  return applyDecorators(setLimit, UseGuards(PasskeyReauthGuard));
}
