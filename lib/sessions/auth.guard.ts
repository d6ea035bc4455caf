import { Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { requestOf } from '../http/headers.js';
import { guardsOf, isPublic } from '../http/public.decorator.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { SessionReader } from './session-reader.js';

/** Lets a signed-in user through, and sets `request.user`. It skips what is marked `@Public()`. */
@Injectable()
export class PasskeyAuthGuard extends AuthGuard('passkey-session') {
  @Inject(SessionReader) private readonly passkeySessionReader!: SessionReader;

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    // Named on the handler itself, the guard outweighs a `@Public()` on the class.
    const isNamed = guardsOf(context.getHandler()).includes(this.constructor);
    return (isPublic(context) && !isNamed) || ((await super.canActivate(context)) as boolean);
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
