// A jest transform for specs that were copied out of this checkout, away from its tsconfig.
const { transpile } = require('typescript');

const options = {
  module: 'commonjs',
  target: 'es2022',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
};

exports.process = (source) => ({ code: transpile(source, options) });
