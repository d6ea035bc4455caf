import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { ROOT } from '../docs/code-blocks.js';

/** The commit of each release. 1.0 stores format 1, and 1.1 format 2. */
export const RELEASES = { '1.0': '7a51387', '1.1': '0504194' };

const git = (...args) => execFileSync('git', args, { cwd: ROOT, maxBuffer: 1e8 });

export const releasedFile = (path) => git('show', `${RELEASES['1.0']}:${path}`).toString();

/** Writes a release's files, or only `paths` of them, into `folder`. */
export function checkOutRelease(version, folder, ...paths) {
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-x', '-C', folder], { input: git('archive', RELEASES[version], ...paths) });
}
