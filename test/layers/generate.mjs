// Generates a Prisma client for each database, with the one model that the tests' own app has.
import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';

// npm has installed these as peers of @nestjs/mongoose, which must use the root package's copies.
for (const peer of ['@nestjs/common', '@nestjs/core', 'reflect-metadata', 'rxjs']) {
  rmSync(new URL(`node_modules/${peer}`, import.meta.url), { recursive: true, force: true });
}

const schemaFor = (provider) => `
generator client {
  provider = "prisma-client-js"
  output   = "./client"
}

datasource db {
  provider = "${provider}"
}

model User {
  id           Int     @id @default(autoincrement())
  email        String  @unique
  passwordHash String?
  state        String  @default("active")
  createdAt    DateTime?

  @@map("member")
}
`;

process.chdir(import.meta.dirname);
// Generating needs no schema engine. Naming any file as one keeps Prisma from downloading it.
const env = {
  ...process.env,
  CHECKPOINT_DISABLE: '1',
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
};
for (const [type, provider] of [
  ['postgres', 'postgresql'],
  ['mariadb', 'mysql'],
  ['sqlite', 'sqlite'],
]) {
  const schema = `node_modules/.generated/${type}/schema.prisma`;
  mkdirSync(`node_modules/.generated/${type}`, { recursive: true });
  writeFileSync(schema, schemaFor(provider));
  const command = ['node_modules/prisma/build/index.js', 'generate', '--schema', schema];
  await promisify(execFile)(process.execPath, command, { env });
}
