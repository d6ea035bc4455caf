export const OWN_ENV_FILE = '.env.passkeys';

/** Where an app's two variables come from. */
export interface Environment {
  /** The file that holds them on this machine. */
  file: string;
  origin: string;
  hasConfig: boolean;
  /** Whether the app's ConfigModule loads that file. */
  isLoaded: boolean;
}

export function passkeyOptions({ file, origin, hasConfig, isLoaded }: Environment): string {
  const imports = [
    "import { randomBytes } from 'node:crypto';",
    !isLoaded && "import { existsSync, readFileSync } from 'node:fs';",
    !isLoaded && "import { parseEnv } from 'node:util';",
    hasConfig && "import type { ConfigService } from '@nestjs/config';",
    "import type { PasskeyOptions } from 'nestjs-passkeys';",
  ];
  const hint = file === OWN_ENV_FILE ? ` In production, ${file} is not read.` : '';
  const source = hasConfig ? 'config.get<string>(name)' : 'process.env[name]';
  return `${imports.filter(Boolean).join('\n')}

export function passkeyOptions(${hasConfig ? 'config: ConfigService' : ''}): PasskeyOptions {
  const read = (name: string, inTests: string): string => {
    const value = ${source}${isLoaded ? '' : ' || fromFile(name)'};
    if (value) return value;
    if (isTestRun()) return inTests;
    throw new Error(\`Set the environment variable \${name}.${hint}\`);
  };
  return {
    // Where your pages are served, such as https://example.com.
    origin: read('PASSKEY_ORIGIN', '${origin}'),
    // 32 random characters or more: openssl rand -base64 32
    secret: read('PASSKEY_SECRET', randomBytes(32).toString('base64url')),
  };
}

/** Asks the test runner, since a server may be deployed with NODE_ENV=test. */
function isTestRun(): boolean {
  const { JEST_WORKER_ID, VITEST, NODE_TEST_CONTEXT, NODE_ENV } = process.env;
  const runner = JEST_WORKER_ID ?? VITEST ?? NODE_TEST_CONTEXT;
  return runner !== undefined && NODE_ENV !== 'production';
}
${isLoaded ? '' : fileReader(file)}`;
}

// Parsed and not loaded: under jest, process.loadEnvFile() does not reach the test's process.env.
function fileReader(file: string): string {
  const notInProduction = `
  // The file is for development, even if it was copied into an image.
  if (process.env.NODE_ENV === 'production') return undefined;`;
  return `
function fromFile(name: string): string | undefined {${file === OWN_ENV_FILE ? notInProduction : ''}
  if (!existsSync('${file}')) return undefined;
  const text = readFileSync('${file}', 'utf8');
  const values: NodeJS.Dict<string> = { ...parseEnv(text) };
  return values[name];
}
`;
}
