import { createHash, timingSafeEqual } from 'node:crypto';
import {
  Injectable,
  UnauthorizedException,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import type { Request } from 'express';
import { dataDirectory } from '../config/data.directory.js';

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Wants the token from the data directory's `admin-token` file, as a bearer. */
@Injectable()
export class AdminGuard implements CanActivate {
  private readonly expected = digest(`Bearer ${dataDirectory.secret('admin-token')}`);

  canActivate(context: ExecutionContext): boolean {
    const { authorization = '' } = context.switchToHttp().getRequest<Request>().headers;
    if (timingSafeEqual(digest(authorization), this.expected)) return true;
    throw new UnauthorizedException();
  }
}
