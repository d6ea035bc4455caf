// Runs the trials that run.mjs planned. A trial is some tests of one spec, in apps of its own, with
// one mutant switched on or none. Each result is written at once, as a mutant may end the process.
const { appendFileSync, readFileSync } = require('node:fs');
const { TestEnvironment } = require('jest-environment-node');

const trials = JSON.parse(readFileSync(process.env.MUTATION_PLAN, 'utf8'));
const record = (result) =>
  appendFileSync(process.env.MUTATION_RESULTS, `${JSON.stringify(result)}\n`);
const testsIn = (node) => (node.children ? node.children.flatMap(testsIn) : [node]);

module.exports = class extends TestEnvironment {
  #mutant;
  #killed = new Set();
  /** For a test or a describe block, the mutants that would have changed a value while it ran. */
  #reached = new Map();
  #running = [];
  #blocks = new Map();
  #trial;

  async setup() {
    await super.setup();
    this.global.trials = trials;
    this.global.mutate = (name, forced, value) => {
      if (name === this.#mutant) return forced;
      if (Boolean(value) !== forced) this.#reached.get(this.#running.at(-1))?.add(name);
      return value;
    };
    // A spec applies decorators while it is being described, so its mutant is on then too.
    this.global.describeTrial = (trial, describeSpec) => {
      this.#blocks.set(this.state.currentDescribeBlock, trial);
      this.#enter(this.state.currentDescribeBlock);
      this.#mutant = trial.mutant;
      try {
        describeSpec();
      } catch (error) {
        if (!trial.mutant) throw error;
        this.#fail(trial);
      }
      this.#running.pop();
      this.#mutant = undefined;
    };
  }

  #enter(node) {
    if (!this.#reached.has(node)) this.#reached.set(node, new Set());
    this.#running.push(node);
  }

  #fail({ mutant, spec }, test, error) {
    this.#killed.add(mutant);
    record({ type: 'failed', mutant, spec, test, error: String(error).slice(0, 500) });
  }

  #isWanted(node) {
    if (!this.#trial || (this.#mutant && this.#killed.has(this.#mutant))) return false;
    const { all, tests } = this.#trial;
    return !tests || testsIn(node).some((test) => tests.includes(all.indexOf(test)));
  }

  #reachedBy(node) {
    return node ? [...(this.#reached.get(node) ?? []), ...this.#reachedBy(node.parent)] : [];
  }

  handleTestEvent({ name, test, describeBlock: block }, state) {
    this.state = state;
    if (name === 'run_describe_start' && block.parent) {
      if (this.#blocks.has(block)) {
        this.#trial = { ...this.#blocks.get(block), all: testsIn(block) };
        this.#mutant = this.#trial.mutant;
        record({ type: 'started', mutant: this.#mutant, spec: this.#trial.spec });
      }
      if (!this.#isWanted(block)) block.mode = 'skip';
      this.#enter(block);
    } else if (name === 'test_start') {
      if (!this.#isWanted(test)) test.mode = 'skip';
      this.#enter(test);
      this.testStart = performance.now();
    } else if (name === 'test_done') {
      const { spec, all } = this.#trial;
      const [index, ms] = [all.indexOf(test), performance.now() - this.testStart];
      const [error] = test.errors.flat();
      if (test.errors.length > 0) this.#fail(this.#trial, index, error);
      else if (!this.#trial.tests) {
        record({ type: 'passed', spec, test: index, ms, reached: this.#reachedBy(test) });
      }
    }
    if (['test_done', 'test_skip', 'test_todo', 'run_describe_finish'].includes(name)) {
      this.#running.pop();
    }
    if (name === 'run_finish') record({ type: 'finished' });
  }
};
