import { join } from 'node:path';
import { ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { ORIGIN, PORT } from './app.config.js';
import { AppModule } from './app.module.js';

const POLICY =
  "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; " +
  "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule);
  app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true }));
  // This file runs from sample/dist/existing-app.
  app.useStaticAssets(join(__dirname, '../../existing-app/public'), {
    setHeaders: (response) => response.set('Content-Security-Policy', POLICY),
  });
  await app.listen(PORT, 'localhost');
  console.log(`Open ${ORIGIN}`);
}

void bootstrap();
