import { Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { requestOf } from '../http/calls/call.js';
import { NeverSkipped } from '../http/calls/enhancers.js';
import { isPublic } from '../http/public.decorator.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { admit } from './caller.js';
import { SessionReader } from './session-reader.js';

/** Lets a signed-in user through, and sets `request.user`. It skips what is marked `@Public()`. */
@Injectable()
@NeverSkipped()
export class PasskeyAuthGuard extends AuthGuard('passkey-session') {
  @Inject(SessionReader) private readonly passkeySessionReader!: SessionReader;

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    if (isPublic(context, this)) return true;
    const isSignedIn = (await super.canActivate(context)) as boolean;
    admit(context, this.getRequest(context));
    return isSignedIn;
  }

  override getRequest(context: ExecutionContext): PasskeyRequest {
    return requestOf(context);
  }

  override getAuthenticateOptions(): object {
    return { reader: this.passkeySessionReader };
  }

  override handleRequest<User>(error: unknown, user: User | false, info: unknown): User {
    if (user && !error) return user;
    throw (
      error ?? (info instanceof PasskeyException ? info : new PasskeyException('session_required'))
    );
  }
}
