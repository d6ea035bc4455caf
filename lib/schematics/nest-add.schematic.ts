import { randomBytes } from 'node:crypto';
import type { Rule, TaskConfigurationGenerator } from '@angular-devkit/schematics';
import { AppProject } from './app.project.js';
import { findCaller, PASSKEY_SETUP, SourceEditor } from './source.editor.js';
import {
  DATABASE_FILE,
  DATABASE_OPTIONS,
  ENV_FILE,
  envFile,
  PASSKEY_OPTIONS,
} from './templates/setup.template.js';

const TYPEORM_SETUP = /\bTypeOrmModule\s*\.forRoot(Async)?\b/;

/** The devkit's NodePackageInstallTask, which takes the package manager from the lock file. */
const INSTALL: TaskConfigurationGenerator = {
  toConfiguration: () => ({
    name: 'node-package',
    options: { command: 'install', quiet: true, hideOutput: true, allowScripts: false },
  }),
};

/** An entry for the root module's `imports`, and the names that it needs, with where they are from. */
interface Entry {
  code: string;
  imports: Record<string, string>;
}

export function nestAdd(options: { sourceRoot?: string; skipInstall?: boolean }): Rule {
  return (tree, context) => {
    const project = new AppProject(tree, options.sourceRoot);
    if (findCaller(project, PASSKEY_SETUP)) {
      context.logger.info('PasskeyModule is already set up.');
      return;
    }
    const database = findCaller(project, TYPEORM_SETUP);
    const entries = [...(database ? [] : [addDatabase(project)]), addPasskeys(project)];
    const steps = [...wire(project, entries), ...(database ? databaseSteps(database) : [])];
    if (project.addDependencies(dependenciesOf(project, !database))) {
      if (options.skipInstall) steps.push('Install the packages that package.json has gained.');
      else context.addTask(INSTALL);
    }
    for (const step of steps) context.logger.warn(`Left to do: ${step}`);
    context.logger.info(
      `Before you deploy: set PASSKEY_ORIGIN and PASSKEY_SECRET, which are in ${ENV_FILE} for now` +
        (database ? '.' : ', and name your own database in database.options.ts.'),
    );
  };
}

/** Left to itself, npm gives a Nest 11 app the ESM-only version 12 of these, which breaks its jest. */
function dependenciesOf(project: AppProject, needsDriver: boolean): Record<string, string> {
  const core = project.read('/node_modules/@nestjs/core/package.json');
  const version = core ? JSON.parse(core).version : project.rangeOf('@nestjs/core');
  const nest = `^${/\d+/.exec(version ?? '')?.[0] ?? 12}.0.0`;
  return {
    '@nestjs/passport': nest,
    '@nestjs/typeorm': nest,
    passport: '^0.7.0',
    typeorm: '^1.0.0',
    ...(needsDriver && { 'sql.js': '^1.13.0' }),
  };
}

function addDatabase(project: AppProject): Entry {
  project.ignoreInGit(DATABASE_FILE);
  const from = addSource(project, 'database.options.ts', DATABASE_OPTIONS);
  return {
    code: 'TypeOrmModule.forRoot(databaseOptions)',
    imports: { TypeOrmModule: '@nestjs/typeorm', databaseOptions: from },
  };
}

function addPasskeys(project: AppProject): Entry {
  // A file of its own, as an app's .env may be in source control already.
  project.ignoreInGit(ENV_FILE);
  if (!project.tree.exists(ENV_FILE)) {
    project.write(ENV_FILE, envFile(randomBytes(32).toString('base64url')));
  }
  const from = addSource(project, 'passkey.options.ts', PASSKEY_OPTIONS);
  return {
    code: 'PasskeyModule.forRootAsync({ useFactory: passkeyOptions })',
    imports: { PasskeyModule: 'nestjs-passkeys', passkeyOptions: from },
  };
}

/** Returns how the root module imports the file. */
function addSource(project: AppProject, name: string, text: string): string {
  const path = `${project.sourceRoot}/${name}`;
  if (project.tree.exists(path) && project.read(path) !== text) {
    throw new Error(`${path.slice(1)} is in the way. Rename it and run this again.`);
  }
  project.write(path, text);
  return project.specifier(project.rootModule, path);
}

/** Returns what it could not do. */
function wire(project: AppProject, entries: Entry[]): string[] {
  const editor = new SourceEditor(project, project.rootModule);
  const metadata = () => editor.argumentOf(/^Module$/);
  const imports = () => metadata() && editor.property(metadata()!, 'imports');
  const needed = entries.flatMap((entry) => Object.entries(entry.imports));
  const code = entries.map((entry) => entry.code);
  if (metadata() && !imports()) editor.append(metadata()!, ['imports: []']);
  const list = editor.asArray(imports());
  if (!list) {
    const lines = needed.map(([name, from]) => `import { ${name} } from '${from}';`);
    return [["Add to your root module's `imports`:", ...code, 'with:', ...lines].join('\n  ')];
  }
  editor.append(list, code);
  for (const [name, from] of needed) editor.addImport(name, from);
  return [];
}

/** The app's database is never reconfigured: that could run migrations that nobody has reviewed. */
function databaseSteps(editor: SourceEditor): string[] {
  const setup = editor.call(TYPEORM_SETUP)!.getText();
  const where = `the TypeORM options in ${editor.path.slice(1)}`;
  const hasEntities = /autoLoadEntities:\s*true|PASSKEY_ENTITIES/.test(setup);
  const hasTables = /synchronize:\s*true|PASSKEY_MIGRATIONS/.test(setup);
  return [
    !hasEntities &&
      `Give ${where} \`autoLoadEntities: true\`, or add \`...PASSKEY_ENTITIES\` to \`entities\`.`,
    !hasTables &&
      `Add \`...PASSKEY_MIGRATIONS\`, from 'nestjs-passkeys', to the \`migrations\` of ${where}, and run them.`,
    /\bname:/.test(setup) &&
      'If your data source has a name, pass it to PasskeyModule as `dataSource`.',
  ].filter((step) => step !== false);
}
