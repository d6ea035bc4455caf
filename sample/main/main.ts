import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';
import { ORIGIN, PORT } from './app.config.js';

// Passkeys do not need this. It shows that the elements work under the strictest of policies.
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule);
  // This file runs from sample/dist/main.
  app.useStaticAssets(join(__dirname, '../../main/public'), {
    setHeaders: (response) => response.set('Content-Security-Policy', CONTENT_SECURITY_POLICY),
  });
  await app.listen(PORT);
  console.log(`Open ${ORIGIN}`);
}

void bootstrap();
