// ts-jest, with the mutants put into the source, and each spec made a function that can be called again.
const { relative } = require('node:path');
const tsJest = require('../support/transform.cjs');
const { FOLDERS, ROOT, withMutants } = require('./mutants.cjs');

function mutated(source, path) {
  const file = relative(ROOT, path);
  return FOLDERS.some((folder) => file.startsWith(folder)) ? withMutants(file, source) : source;
}

module.exports = {
  getCacheKey: (source, path, options) =>
    `${tsJest.getCacheKey(mutated(source, path), path, options)}m`,
  process(source, path, options) {
    const { code } = tsJest.process(mutated(source, path), path, options);
    return { code: path.endsWith('.spec.ts') ? `module.exports = () => {${code}\n};` : code };
  },
};
