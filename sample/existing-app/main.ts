import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ORIGIN, PORT } from './app.config.js';
import { AppModule } from './app.module.js';
import { setUp } from './app.setup.js';
import { hashPassword } from './auth/password.hasher.js';
import { UsersService } from './users/users.service.js';

const POLICY =
  "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; " +
  "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule);
  setUp(app);
  SwaggerModule.setup('docs', app, () =>
    SwaggerModule.createDocument(app, new DocumentBuilder().build()),
  );
  // This file runs from sample/dist/existing-app.
  app.useStaticAssets(join(__dirname, '../../existing-app/public'), {
    setHeaders: (response) => response.set('Content-Security-Policy', POLICY),
  });
  const password = randomBytes(12).toString('base64url');
  const users = app.get(UsersService);
  await users.confirm(
    await users.create('admin@example.com', await hashPassword(password), 'admin'),
  );
  console.log(`The help desk signs in as admin@example.com with the password ${password}`);
  await app.listen(PORT, 'localhost');
  console.log(`Open ${ORIGIN}`);
}

void bootstrap();
