import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { Response } from 'express';
import { errors } from 'oidc-provider';
import { problemPage } from '../pages/page.layout.js';

@Catch(errors.SessionNotFound)
export class ExpiredSignInFilter implements ExceptionFilter {
  catch(_error: unknown, host: ArgumentsHost): void {
    const explanation =
      'This sign-in is over, or began in another browser. Go back to the app and start again.';
    host.switchToHttp().getResponse<Response>().status(400).send(problemPage(explanation));
  }
}
