import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { Response } from 'express';

/** Gives every refusal of the app the shape `{ error: { status, message } }`. */
@Catch(HttpException)
export class ErrorFilter implements ExceptionFilter {
  catch(exception: HttpException, host: ArgumentsHost): void {
    const status = exception.getStatus();
    const { message = exception.message } = Object(exception.getResponse());
    const response = host.switchToHttp().getResponse<Response>();
    response.status(status).json({ error: { status, message: String(message) } });
  }
}
