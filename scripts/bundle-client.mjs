// Bundles lib/browser into one ES module and writes it as a string constant, so that the server can
// serve it without reading a file (which would fail in an app that is itself bundled).
import { mkdirSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const { outputFiles } = await build({
  entryPoints: ['lib/browser/index.ts'],
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  write: false,
});

mkdirSync('lib/http', { recursive: true });
writeFileSync(
  'lib/http/client-script.generated.ts',
  `export const CLIENT_SCRIPT: string = ${JSON.stringify(outputFiles[0].text)};\n`,
);
