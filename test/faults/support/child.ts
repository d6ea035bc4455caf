import assert from 'node:assert';
import { ChildProcess, spawn, SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { eventually } from '../../browser/support/eventually.js';

/** A process that a test started, with all that it has printed. */
export class Child {
  output = '';
  readonly process: ChildProcess;

  constructor(command: string, args: string[], options: SpawnOptions) {
    this.process = spawn(command, args, options);
    this.process.on('error', (error) => (this.output += error.message));
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream.on('data', (chunk) => (this.output += chunk));
    }
  }

  get isRunning() {
    return this.process.exitCode === null && this.process.signalCode === null;
  }

  async waitFor(pattern: RegExp) {
    try {
      await eventually(() => assert(!this.isRunning || pattern.test(this.output)), 100_000);
      if (!this.isRunning) throw new Error('It exited.');
      return pattern.exec(this.output);
    } catch (cause) {
      await this.kill();
      throw new Error(`${this.process.spawnfile} did not start:\n${this.output}`, { cause });
    }
  }

  async kill(signal: NodeJS.Signals = 'SIGKILL') {
    if (!this.isRunning) return;
    this.process.kill(signal);
    await once(this.process, 'exit');
  }
}
