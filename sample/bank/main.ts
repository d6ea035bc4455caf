import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { ORIGIN, PORT } from './app.config.js';
import { AppModule } from './app.module.js';

// The page, not the authenticator, shows what is signed. So no foreign script may run in it.
const PAGE_HEADERS = {
  'Content-Security-Policy':
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; " +
    "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types push-worker",
};

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule);
  // This file runs from sample/dist/bank.
  const pages = join(__dirname, '../../bank/public');
  app.useStaticAssets(pages, { setHeaders: (response) => response.set(PAGE_HEADERS) });
  await app.listen(PORT, 'localhost');
  console.log(`Open ${ORIGIN}`);
}

void bootstrap();
