import type { Rule, TaskConfigurationGenerator } from '@angular-devkit/schematics';
import { DOCS, planDatabase, type DatabasePlan } from './add/database.plan.js';
import type { Entry } from './add/entry.js';
import { setUpEnvironment } from './add/environment.js';
import { AppProject } from './app.project.js';
import { dataLayerOf, type DataLayer } from './data-layer.js';
import { findCaller, PASSKEY_SETUP, SourceEditor } from './source.editor.js';
import { passkeyOptions, type Environment } from './templates/options.template.js';
import { DATABASE_FILE, DATABASE_OPTIONS, DEMO_CONTROLLER } from './templates/setup.template.js';

/** The devkit's NodePackageInstallTask, which takes the package manager from the lock file. */
const INSTALL: TaskConfigurationGenerator = {
  toConfiguration: () => ({
    name: 'node-package',
    options: { command: 'install', quiet: true, hideOutput: true, allowScripts: false },
  }),
};

const PAGES: Partial<Record<DataLayer['kind'], string>> = { prisma: 'prisma', mongo: 'mongoose' };

const nextSteps = (page: string) => `Next steps (${DOCS}/getting-started/${page}.md):
  1. If the app has users: nest g -c nestjs-passkeys users
     Until then, anyone can sign up, into a user table of the module's own.
  2. If it has sessions or JWTs: nest g -c nestjs-passkeys sessions
  3. In a page: <script type="module" src="/passkeys/client.js"></script> <passkey-auth sign-up></passkey-auth>
  4. On a route: @UseGuards(PasskeyAuthGuard)`;

export function nestAdd(options: { sourceRoot?: string; skipInstall?: boolean }): Rule {
  return (tree, context) => {
    const { logger } = context;
    const project = new AppProject(tree, options.sourceRoot);
    if (findCaller(project, PASSKEY_SETUP)) {
      logger.info('PasskeyModule is already set up.');
      return;
    }
    const layer = dataLayerOf(project);
    const isNew = !layer && isAsNestNewLeftIt(project);
    const environment = setUpEnvironment(project);
    const plan = layer ? planDatabase(project, layer) : { steps: [] };
    const entries = [
      ...(layer ? [] : [addDatabase(project)]),
      addPasskeys(project, environment, plan),
    ];
    const isWired = !plan.obstacle && wire(project, 'imports', entries);
    const hasDemo = isNew && isWired && addDemo(project);

    const steps = [
      plan.obstacle ?? [],
      isWired ? [] : linesToAdd(project, entries),
      plan.steps,
    ].flat();
    if (project.addDependencies(dependenciesOf(project, layer))) {
      if (options.skipInstall) steps.push('Install the packages that package.json has gained.');
      else context.addTask(INSTALL);
    }
    for (const step of steps) logger.warn(`Left to do: ${step}`);
    logger.info(
      hasDemo
        ? `Start the app, and open ${environment.origin}/passkey-demo`
        : nextSteps((layer && PAGES[layer.kind]) ?? 'existing-apps'),
    );
    logger.info(
      `Before you deploy: set PASSKEY_ORIGIN and PASSKEY_SECRET, which are in ${environment.file} for now` +
        (layer ? '.' : ', and name your own database in database.options.ts.'),
    );
  };
}

/** One module, and no controller but the first. */
const isAsNestNewLeftIt = (project: AppProject): boolean =>
  project
    .sourcesWith(/@(Module|Controller|Resolver)\(/)
    .every((path) => path === project.rootModule || path.endsWith('/app.controller.ts'));

/** Left to itself, npm gives a Nest 11 app the ESM-only version 12 of these, which breaks its jest. */
function dependenciesOf(project: AppProject, layer?: DataLayer): Record<string, string> {
  const core = project.read('/node_modules/@nestjs/core/package.json');
  const version = core ? JSON.parse(core).version : project.rangeOf('@nestjs/core');
  const nest = `^${/\d+/.exec(version ?? '')?.[0] ?? 12}.0.0`;
  return {
    '@nestjs/passport': nest,
    passport: '^0.7.0',
    ...((!layer || layer.kind === 'typeorm') && { '@nestjs/typeorm': nest, typeorm: '^1.0.0' }),
    ...(!layer && { 'sql.js': '^1.13.0' }),
  };
}

function addDatabase(project: AppProject): Entry {
  project.ignoreInGit(DATABASE_FILE);
  project.ignoreInGit(`${DATABASE_FILE}.tmp`);
  const from = addSource(project, 'database.options.ts', DATABASE_OPTIONS);
  return {
    code: 'TypeOrmModule.forRoot(databaseOptions)',
    imports: { TypeOrmModule: '@nestjs/typeorm', databaseOptions: from },
  };
}

function addPasskeys(project: AppProject, environment: Environment, plan: DatabasePlan): Entry {
  const from = addSource(project, 'passkey.options.ts', passkeyOptions(environment));
  const { hasConfig } = environment;
  const config: Entry = {
    code: 'ConfigModule',
    imports: { ConfigModule: '@nestjs/config', ConfigService: '@nestjs/config' },
  };
  const modules = [...(hasConfig ? [config] : []), ...(plan.modules ?? [])];
  const options = [
    modules.length > 0 && `imports: [${modules.map(({ code }) => code).join(', ')}]`,
    plan.adapter && `database: ${plan.adapter.code}`,
    hasConfig && 'inject: [ConfigService]',
    'useFactory: passkeyOptions',
  ].filter(Boolean);
  const body = options.length > 1 ? `\n  ${options.join(',\n  ')},\n` : ` ${options[0]} `;
  return {
    code: `PasskeyModule.forRootAsync({${body}})`,
    imports: {
      PasskeyModule: 'nestjs-passkeys',
      ...plan.adapter?.imports,
      ...importsOf(modules),
      passkeyOptions: from,
    },
  };
}

function addDemo(project: AppProject): boolean {
  const name = 'passkey-demo.controller.ts';
  const imports = { PasskeyDemoController: `${project.sourceRoot}/${name}` };
  if (!wire(project, 'controllers', [{ code: 'PasskeyDemoController', imports }])) return false;
  addSource(project, name, DEMO_CONTROLLER);
  return true;
}

/** Returns the file's path. */
function addSource(project: AppProject, name: string, text: string): string {
  const path = `${project.sourceRoot}/${name}`;
  if (project.tree.exists(path) && project.read(path) !== text) {
    throw new Error(`${path.slice(1)} is in the way. Rename it and run this again.`);
  }
  project.write(path, text);
  return path;
}

const importsOf = (entries: Entry[]): Entry['imports'] =>
  Object.fromEntries(entries.flatMap(({ imports }) => Object.entries(imports)));

/** Adds to a list of the root module, and says whether it could. */
function wire(project: AppProject, list: string, entries: Entry[]): boolean {
  const editor = new SourceEditor(project, project.rootModule);
  const code = entries.map((entry) => entry.code);
  if (!editor.addToModule(list, code)) return false;
  editor.addImports(importsOf(entries));
  return true;
}

function linesToAdd(project: AppProject, entries: Entry[]): string {
  const imports = Object.entries(importsOf(entries)).map(
    ([name, from]) => `import { ${name} } from '${project.specifier(project.rootModule, from)}';`,
  );
  const code = entries.flatMap((entry) => entry.code.split('\n'));
  return ["Add to your root module's `imports`:", ...code, 'with:', ...imports].join('\n  ');
}
