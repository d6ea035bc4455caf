import { Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { callOf, requestOf } from '../host/calls/call.js';
import { isOursAlone, NeverSkipped } from '../host/calls/enhancers.js';
import { isPublic } from '../host/calls/public.decorator.js';
import { addPassportMethods } from '../host/passport-methods.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { noteUser } from './call-user.js';
import { SessionReader } from './session-reader.js';
import { registered, type PasskeySessionStrategy } from './session.strategy.js';

/** Lets a signed-in user through, and sets `request.user`. It skips what is marked `@Public()`. */
@Injectable()
@NeverSkipped()
export class PasskeyAuthGuard extends AuthGuard('passkey-session') {
  @Inject(SessionReader) private readonly passkeySessionReader!: SessionReader;

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    if (isPublic(context, this)) return true;
    const isOurs = isOursAlone(this);
    const strategy = isOurs && context.getType() === 'http' && registered.strategy;
    const isSignedIn = await (strategy ? this.ask(strategy, context) : super.canActivate(context));
    noteUser(context, this.getRequest(context), this.passkeySessionReader);
    if (isOurs) callOf(context).hasSession = true;
    return isSignedIn as boolean;
  }

  /** @internal A nested field skips this guard, which would undo what later guards did to the user. */
  async inherits(context: ExecutionContext): Promise<boolean> {
    const { enclosingOfClass, event, type } = callOf(context);
    if (isPublic(context, this) || enclosingOfClass.some((outer) => outer.hasSession)) return true;
    if (event?.subscription?.type !== type || !event.subscription.hasSession) return false;
    await event.checkSession();
    return true;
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

  /** Does what Passport's guard would, at less cost. A subclass may rely on the steps of that one. */
  private async ask(strategy: PasskeySessionStrategy, context: ExecutionContext): Promise<true> {
    const request = this.getRequest(context) as PasskeyRequest & Record<string, unknown>;
    addPassportMethods(request);
    const [user, info] = [await strategy.validate(request, this.getAuthenticateOptions())].flat();
    request.authInfo = info;
    request[Object(this).options?.property || 'user'] = this.handleRequest(null, user, info);
    return true;
  }
}
