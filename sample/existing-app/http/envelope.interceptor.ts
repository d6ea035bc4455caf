import { Injectable, type CallHandler, type NestInterceptor } from '@nestjs/common';
import { map } from 'rxjs';

/** Wraps every answer of the app in `{ data }`. */
@Injectable()
export class EnvelopeInterceptor implements NestInterceptor {
  intercept(_: unknown, next: CallHandler) {
    return next.handle().pipe(map((data: unknown) => ({ data })));
  }
}
