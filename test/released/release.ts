import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { ROOT } from '../docs/code-blocks.js';

/** Version 1.0, which stores format 1. */
const RELEASE = '7a51387';

const git = (...args) => execFileSync('git', args, { cwd: ROOT, maxBuffer: 1e8 });

export const releasedFile = (path) => git('show', `${RELEASE}:${path}`).toString();

/** Writes the release's files, or only `paths` of them, into `folder`. */
export function checkOutRelease(folder, ...paths) {
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-x', '-C', folder], { input: git('archive', RELEASE, ...paths) });
}
