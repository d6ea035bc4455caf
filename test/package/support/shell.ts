import { execFile } from 'node:child_process';
import { mkdtempSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../../..');

// Without what `npm run` and jest set, which would point a child back at this checkout.
const ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(?!config_(registry|cache|userconfig))|JEST_|NODE_(ENV|PATH)|INIT_CWD)/.test(name),
    ),
  ),
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
  NO_COLOR: '1',
};

/** Runs a command whose words hold no spaces. Resolves to its output, or rejects with it. */
export function run(cwd, command): Promise<string> {
  const [file, ...args] = command.split(/\s+/).filter(Boolean);
  return new Promise((resolve, reject) => {
    execFile(file, args, { cwd, env: ENV, maxBuffer: 1e8 }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${command} failed:\n${stdout}${stderr}`));
      else resolve(stdout + stderr);
    }).stdin.end();
  });
}

export const newFolder = () => mkdtempSync(join(tmpdir(), 'passkeys-package-'));

export const TARBALL = 'passkeys.tgz';

/** Packs what `npm run build` has made into `folder`. */
export async function packInto(folder) {
  const output = await run(ROOT, `npm pack --ignore-scripts --silent --pack-destination ${folder}`);
  renameSync(join(folder, output.trim()), join(folder, TARBALL));
}
