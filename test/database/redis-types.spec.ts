import { join } from 'node:path';
import ts from 'typescript';

const SOURCE = `
  import { Cluster, Redis } from 'ioredis';
  import { createClient, type RedisClientType } from 'redis';
  import type { PasskeyOptions } from '../../lib/options/options.types.js';

  declare const injected: RedisClientType;
  declare const cluster: Cluster;
  export const accepted: PasskeyOptions['redis'][] = [
    new Redis(),
    cluster,
    createClient(),
    createClient({ RESP: 2, keyPrefix: 'app:' }),
    createClient({ RESP: 3 }),
    injected,
  ];
  // @ts-expect-error A URL is no client.
  export const url: PasskeyOptions['redis'] = 'redis://localhost';
  // @ts-expect-error The await is missing.
  export const pending: PasskeyOptions['redis'] = createClient().connect();
`;

it("the redis option's type takes a client of either package, under strict", () => {
  const file = join(__dirname, 'app.ts');
  const options = {
    strict: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? SOURCE : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});
