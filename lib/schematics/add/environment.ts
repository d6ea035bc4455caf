import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { AppProject } from '../app.project.js';
import { findCaller } from '../source.editor.js';
import { OWN_ENV_FILE, type Environment } from '../templates/options.template.js';

const CONFIG_SETUP = /\bConfigModule\s*\.forRoot\b/;

/** Options after which a ConfigModule may no longer pass on all that is in `.env`. */
const SELECTIVE_OPTIONS = ['envFilePath', 'ignoreEnvFile', 'skipProcessEnv', 'validate'];

/** Writes the two variables for this machine, and says how the app is to read them. */
export function setUpEnvironment(project: AppProject): Environment {
  const editor = project.rangeOf('@nestjs/config') ? findCaller(project, CONFIG_SETUP) : undefined;
  const options = editor?.argumentOf(CONFIG_SETUP);
  const loadsDotEnv = options
    ? !SELECTIVE_OPTIONS.some((name) => editor!.property(options, name))
    : editor?.call(CONFIG_SETUP)?.arguments.length === 0;
  const usesDotEnv = (loadsDotEnv || project.tree.exists('/.env')) && isIgnored(project, '.env');
  const file = usesDotEnv ? '.env' : OWN_ENV_FILE;
  if (!usesDotEnv) {
    if (git('ls-files', '--error-unmatch', file).status === 0)
      throw new Error(`git tracks ${file}, so it cannot hold a secret. Untrack it first.`);
    project.ignoreInGit(file);
  }

  const origin = `http://localhost:${portOf(project)}`;
  const secret = randomBytes(32).toString('base64url');
  addVariables(project, file, { PASSKEY_ORIGIN: origin, PASSKEY_SECRET: secret });
  for (const example of ['.env.example', '.env.sample', '.env.template']) {
    if (project.tree.exists(example))
      addVariables(project, example, { PASSKEY_ORIGIN: origin, PASSKEY_SECRET: '' });
  }
  return { file, origin, hasConfig: !!editor, isLoaded: usesDotEnv && loadsDotEnv };
}

/** A value that the app has set stays. An empty one gives way, as the later line wins. */
function addVariables(project: AppProject, file: string, values: Record<string, string>): void {
  const present: NodeJS.Dict<string> = { ...parseEnv(project.read(file)) };
  const lines = Object.entries(values)
    .filter(([name, value]) => !present[name] && present[name] !== value)
    .map(([name, value]) => `${name}=${value}`);
  project.appendLines(file, lines);
}

function portOf(project: AppProject): string {
  const listen =
    /\.listen\(([^\n]*)/.exec(project.read(`${project.sourceRoot}/main.ts`))?.[1] ?? '';
  const fromFile = /^PORT=["']?(\d+)/m.exec(project.read('/.env'))?.[1];
  return (/port/i.test(listen) && fromFile) || (/(?<![\w.])\d{4,5}\b/.exec(listen)?.[0] ?? '3000');
}

/** Only git can say: a file that it tracks stays tracked whatever .gitignore lists. */
function isIgnored(project: AppProject, file: string): boolean {
  const { status, stderr } = git('check-ignore', existsSync(file) ? realpathSync(file) : file);
  if (!stderr?.includes('not a git repository')) return status === 0;
  const lines = project.read('/.gitignore').split(/\r?\n/);
  return lines.findLast((line) => /^!?\/?\*?\.env\*?$/.test(line))?.startsWith('!') === false;
}

const git = (...args: string[]) =>
  spawnSync('git', args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } });
