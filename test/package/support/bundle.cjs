// Bundles a compiled file of the app in the working folder, with our package and TypeORM inside.
const { resolve } = require('node:path');
const webpack = require('../../layers/node_modules/webpack');

webpack(
  {
    mode: 'none',
    target: 'node',
    entry: resolve(process.argv[2]),
    output: { path: resolve('out'), filename: 'bundle.cjs' },
    externalsType: 'commonjs',
    externals: [/^(@nestjs\/(?!typeorm)|(passport|reflect-metadata|rxjs|sql\.js)($|\/))/],
    module: { parser: { javascript: { createRequire: false } } },
  },
  (error, stats) => {
    if (!error && !stats.hasErrors()) return;
    console.error(error ?? stats.toString('errors-only'));
    process.exitCode = 1;
  },
);
