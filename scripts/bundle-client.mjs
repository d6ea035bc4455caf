// Bundles lib/browser into one ES module and writes it as a string constant, so that the server can
// serve it without reading a file (which would fail in an app that is itself bundled).
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { build, transformSync } from 'esbuild';

// Unlike the package, the served script acts when it is loaded: a script tag is all a page needs.
const ENTRY = `
  import { defaults } from './api-connection.js';
  import { definePasskeyElements } from './index.js';
  export * from './index.js';
  defaults.baseUrl = new URL('.', import.meta.url).href;
  definePasskeyElements();
`;

const minifyStyles = {
  name: 'minify-styles',
  setup(bundler) {
    bundler.onLoad({ filter: /\.styles\.ts$/ }, ({ path }) => ({
      loader: 'ts',
      contents: readFileSync(path, 'utf8').replace(/\/\* css \*\/ `([^`]*)`/, (_, css) =>
        JSON.stringify(transformSync(css, { loader: 'css', minify: true }).code),
      ),
    }));
  },
};

const { outputFiles } = await build({
  stdin: { contents: ENTRY, resolveDir: 'lib/browser' },
  plugins: [minifyStyles],
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  write: false,
});

const target = 'lib/http/client-script.generated.ts';
const source = `export const CLIENT_SCRIPT: string = ${JSON.stringify(outputFiles[0].text)};\n`;
// Left alone when it is current, as another suite may be reading it.
if (!existsSync(target) || readFileSync(target, 'utf8') !== source) writeFileSync(target, source);
