import { Get, Req, Res } from '@nestjs/common';
import { Public } from '../host/calls/public.decorator.js';
import type { PasskeyResponse } from '../model/http.types.js';
import { Documented } from '../openapi/documented.decorator.js';
import { GET_CLIENT_SCRIPT } from './client-script.openapi.js';
import { PasskeyRoutes } from './routes.decorator.js';
import { CLIENT_SCRIPT, TRANSLATIONS } from './client-script.generated.js';

/** Serves `nestjs-passkeys/browser` to pages that have no bundler. */
@PasskeyRoutes()
export class ClientScriptController {
  // Sent directly, so that an interceptor that wraps every answer cannot wrap the script.
  @Get('client.js')
  @Public()
  @Documented(GET_CLIENT_SCRIPT)
  script(
    @Req() request: { query?: { lang?: unknown } },
    @Res() response: PasskeyResponse & { send(body: string): unknown },
  ): void {
    response.header('Content-Type', 'text/javascript; charset=utf-8');
    response.header('X-Content-Type-Options', 'nosniff');
    response.send(TRANSLATIONS.get(request.query?.lang) ?? CLIENT_SCRIPT);
  }
}
