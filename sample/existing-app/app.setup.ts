import { ValidationPipe, VersioningType, type INestApplication } from '@nestjs/common';

/** For main.ts and for tests alike. */
export function setUp(app: INestApplication): void {
  app.setGlobalPrefix('api');
  app.enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
  app.enableCors();
  app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true }));
}
