import { HttpCode, Options, Req, Res } from '@nestjs/common';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { Undocumented } from '../openapi/documented.decorator.js';
import { headerOf } from './headers.js';
import { Public } from './public.decorator.js';
import { PasskeyRoutes } from './routes.decorator.js';

const ROOTS = [
  'register',
  'authenticate',
  'session',
  'reauthenticate',
  'credentials',
  'enroll',
  'second-factor',
  'recovery',
  'approvals',
];
// Spelled out, because Express and Fastify share no wildcard syntax.
const PATHS = ROOTS.flatMap((root) => ['', '/:id', '/:id/:b', '/:id/:b/:c'].map((p) => root + p));

/** Answers CORS preflights, so that a page on `app.` reaches an API on `api.` with no setup. */
@PasskeyRoutes()
@Undocumented()
export class PreflightController {
  @Options(PATHS)
  @Public()
  @HttpCode(204)
  preflight(
    @Req() request: PasskeyRequest,
    @Res({ passthrough: true }) response: PasskeyResponse,
  ): void {
    if (!response.getHeader('Access-Control-Allow-Origin')) return;
    const headers = headerOf(request, 'access-control-request-headers');
    if (headers) response.header('Access-Control-Allow-Headers', headers);
    response.header('Access-Control-Allow-Methods', 'GET, POST, PATCH, DELETE');
    response.header('Access-Control-Max-Age', '600');
  }
}
