import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { nestAdd } from '../../lib/schematics/nest-add.schematic.js';
import { schema } from '../../lib/schematics/schema.schematic.js';
import { createDatabase } from '../support/database.js';
import { appWith } from '../support/schematics.js';
import { outcome, Visitor } from '../support/visitor.js';
import { Workspace } from './workspace.js';

it('an app whose root module provides a pool signs a user up after `nest add` and `nest g schema`', async () => {
  const database = await createDatabase('postgres', false);
  const { url } = database.options as { url: string };
  const root = `import { Module } from '@nestjs/common';
    import { Pool } from 'pg';
    @Module({ providers: [{ provide: 'POOL', useFactory: () => new Pool({ connectionString: '${url}' }) }] })
    export class AppModule {}`;
  const app = appWith('{}', { 'src/app.module.ts': root }, ['pg']);
  app.run(nestAdd({}));
  app.run(schema({}));
  // As in a fresh clone, the file with the secret is not there.
  const { '/.env.passkeys': _ignored, ...files } = app.snapshot();
  const workspace = new Workspace([]);
  workspace.write(files);

  const { AppModule } = require(join(workspace.folder, 'src/app.module.ts'));
  const nest = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  const pool = nest.get('POOL');
  try {
    const migrations = Object.keys(files).filter((path) => path.endsWith('.sql'));
    for (const path of migrations.sort()) await pool.query(files[path]);
    await nest.listen(0, '127.0.0.1');
    const visitor = new Visitor(await nest.getUrl(), { origin: 'http://localhost:3000' });
    expect(outcome(await visitor.signUp())).toBe('201');
  } finally {
    await nest.close();
    await pool.end();
    await database.drop();
    workspace.remove();
  }
});
