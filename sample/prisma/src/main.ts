import { NestFactory } from '@nestjs/core';
import { ORIGIN, PORT } from './app.config.js';
import { AppModule } from './app.module.js';

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create(AppModule);
  await app.enableShutdownHooks().listen(PORT, 'localhost');
  console.log(`Open ${ORIGIN}`);
}

void bootstrap();
