// Finds the conditions of a source file. A mutant is one condition, forced to true or to false.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const ts = require('typescript');

const ROOT = join(__dirname, '../..');
const FOLDERS = ['lib/ceremony', 'lib/account', 'lib/sessions', 'lib/flows'];
const COMPARISONS = new Set(['===', '!==', '==', '!=', '<', '<=', '>', '>=', 'instanceof', 'in']);

const operatorOf = (node) => (ts.isBinaryExpression(node) ? node.operatorToken.getText() : '');
const isNegation = (node) =>
  ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken;

/** The values that a node is forced to. A loop's own test is left alone, as it would never end. */
function forcedValues(node) {
  if (ts.isParenthesizedExpression(node) || !ts.isExpression(node)) return [];
  let whole = node;
  while (ts.isParenthesizedExpression(whole.parent)) whole = whole.parent;
  const { parent } = whole;
  if (ts.isIterationStatement(parent, false) || isNegation(parent)) return [];
  if (ts.isIfStatement(parent) || parent.condition === whole) return [true, false];

  // An operand is forced to the value that takes it out of its chain.
  const chain = operatorOf(parent);
  if (chain === '&&' || chain === '||') {
    if (operatorOf(node) === chain) return [];
    const isResult = parent.right === whole && !isTested(parent) && !isBoolean(node);
    return isResult ? [] : [chain === '&&'];
  }
  return isBoolean(node) ? [true, false] : [];
}

function isBoolean(node) {
  const operator = operatorOf(node);
  if (operator === '&&' || operator === '||') return isBoolean(node.right);
  return COMPARISONS.has(operator) || isNegation(node);
}

function isTested(node) {
  const { parent } = node;
  if (ts.isIfStatement(parent) || parent.condition === node || isNegation(parent)) return true;
  if (ts.isParenthesizedExpression(parent)) return isTested(parent);
  return ['&&', '||'].includes(operatorOf(parent)) && (parent.left === node || isTested(parent));
}

/** A mutant's name holds no line number, so that equivalent.json outlives edits around it. */
function mutantsOf(file, source = readFileSync(join(ROOT, file), 'utf8')) {
  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest, true);
  const mutants = [];
  const visit = (node) => {
    for (const forced of node.parent ? forcedValues(node) : []) {
      const change = `${file}: ${node.getText().replaceAll(/\s+/g, ' ')} -> ${forced}`;
      const twins = mutants.filter((mutant) => mutant.change === change).length;
      const [start, end] = [node.getStart(), node.getEnd()];
      const line = tree.getLineAndCharacterOfPosition(start).line + 1;
      const name = twins ? `${change} #${twins + 1}` : change;
      mutants.push({ name, change, file, line, start, end, forced });
    }
    ts.forEachChild(node, visit);
  };
  visit(tree);
  return mutants;
}

/** Puts all of a file's mutants into it at once. environment.cjs switches one on at a time. */
function withMutants(file, source) {
  const insertions = mutantsOf(file, source).flatMap(({ name, start, end, forced }) => [
    { at: start, text: ` mutate(${JSON.stringify(name)}, ${forced}, ` },
    { at: end, text: ')' },
  ]);
  return insertions
    .toReversed()
    .toSorted((a, b) => b.at - a.at)
    .reduce((code, { at, text }) => code.slice(0, at) + text + code.slice(at), source);
}

module.exports = { ROOT, FOLDERS, mutantsOf, withMutants };
