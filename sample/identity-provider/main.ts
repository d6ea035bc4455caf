import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { Request } from 'express';
import { AppModule } from './app.module.js';
import { HOST, ORIGIN, PORT, PROXY_HOPS } from './config/app.config.js';
import { OIDC_PATH } from './oidc/provider.factory.js';
import { securityHeaders } from './pages/security-headers.middleware.js';

/** oidc-provider reads its own bodies. */
function isOurForm(message: IncomingMessage): boolean {
  const request = message as Request;
  return !request.path.startsWith(`${OIDC_PATH}/`) && Boolean(request.is('urlencoded'));
}

async function serve(): Promise<void> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule, { bodyParser: false });
  app.set('trust proxy', PROXY_HOPS);
  app.disable('x-powered-by');
  app.use(securityHeaders);
  app.useBodyParser('json');
  app.useBodyParser('urlencoded', { extended: false, type: isOurForm });
  // The compiler leaves these files behind, in the source folder.
  app.useStaticAssets(join(__dirname, '../../identity-provider/public'), { prefix: '/assets' });
  await app.listen(PORT, HOST);
  console.log(`The issuer is ${ORIGIN}${OIDC_PATH}, and users manage passkeys at ${ORIGIN}`);
}

void serve();
