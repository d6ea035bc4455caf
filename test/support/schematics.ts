import { HostTree } from '@angular-devkit/schematics';

// The devkit loads this ES module, which jest cannot, for a kind of edit that we do not make.
jest.mock('magic-string', () => ({}));

/** An app in memory, whose root module is `@Module(metadata)`. `packages` are its dependencies. */
export function appWith(metadata, files = {}, packages = []) {
  const tree = new HostTree();
  const dependencies = Object.fromEntries(packages.map((name) => [name, '*']));
  const all = {
    'package.json': JSON.stringify({
      dependencies: { '@nestjs/core': '^11.0.1', ...dependencies },
    }),
    'src/app.module.ts': `import { Module } from '@nestjs/common';\n\n@Module(${metadata})\nexport class AppModule {}\n`,
    ...files,
  };
  for (const [path, text] of Object.entries(all)) tree.create(path, text);
  const app = {
    tree,
    /** What the last run printed, beside the steps. */
    said: '',
    read: (path = 'src/app.module.ts') => tree.read(path)?.toString(),
    /** Returns the steps that are left to the user, and the tasks that were scheduled. */
    run(rule) {
      const [steps, tasks] = [[], []];
      app.said = '';
      const logger = {
        info: (line) => (app.said += `${line}\n`),
        warn: (step) => steps.push(step),
      };
      rule(tree, { logger, addTask: (task) => tasks.push(task.toConfiguration().name) });
      return { steps, tasks };
    },
    snapshot() {
      const texts: Record<string, string> = {};
      tree.visit((path, { content }) => void (texts[path] = content.toString()));
      return texts;
    },
  };
  return app;
}
