import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { getModelToken, MongooseModule } from '@nestjs/mongoose';
import { PasskeyService, PasskeyUsers } from 'nestjs-passkeys';
import { nestAdd } from '../../lib/schematics/nest-add.schematic.js';
import { loadBlocks } from '../docs/code-blocks.js';
import { IN_JEST } from '../layers/connect.cjs';
import { Workspace } from '../layers/workspace.js';
import { SECRET } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { appWith } from '../support/schematics.js';
import { newUsername, outcome, tally, times, Visitor } from '../support/visitor.js';

/** Boots what `moduleFor(url)` returns, on an empty database, for the enclosing `describe`. */
function useModule(moduleFor) {
  const app: any = {};
  beforeAll(async () => {
    app.database = await createDatabase();
    app.nest = await NestFactory.create(moduleFor(app.database.options.url), {
      logger: false,
      abortOnError: false,
    });
    await app.nest.listen(0, '127.0.0.1');
    const url = await app.nest.getUrl();
    app.visitor = () => new Visitor(url, { origin: 'http://localhost:3000' });
  });
  afterAll(() => app.nest?.close().finally(app.database.drop));
  return app;
}

describe('the code of "A Mongoose app"', () => {
  process.env.PASSKEY_SECRET = SECRET;
  const block = loadBlocks('docs/getting-started/mongoose.md');
  const app = useModule((url) => ({
    module: class AppModule {},
    imports: [MongooseModule.forRoot(url, IN_JEST), block('passkeys.module.ts').PasskeysModule],
  }));
  const users = () => app.nest.get(getModelToken('User'));
  beforeAll(() => users().init());

  it('signs a user up into its model, and in again', async () => {
    const ada = Object.assign(app.visitor(), { username: 'Ada@Example.com' });
    const { user } = (await ada.signUp()).body;
    expect((await users().findById(user.id)).email).toBe('ada@example.com');
    expect((await ada.elsewhere().signIn()).body.user.id).toBe(user.id);
    expect(outcome(await ada.get('session'))).toBe('200');
    await expect(app.nest.get(PasskeyService).createEnrollment('7')).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
  });

  it('gives an address to one of ten, and keeps no user whose passkey is refused', async () => {
    const username = newUsername();
    const visitors = times(10, () => app.visitor());
    const bodies = await Promise.all(visitors.map((each) => each.answer('register', { username })));
    const responses = await Promise.all(
      visitors.map((each, index) => each.post('register', bodies[index])),
    );
    expect(await tally(responses)).toEqual({ 201: 1, '409 username_taken': 9 });

    const { credentialId } = responses.find(({ status }) => status === 201).body.passkey;
    const late = app.visitor();
    expect(outcome(await late.signUp({ key: { credentialId } }))).toBe('409 credential_exists');
    expect(await users().exists({ email: late.username })).toBeNull();
  });

  it('deletes a user and their passkeys together', async () => {
    const ada = app.visitor();
    const { user } = (await ada.signUp()).body;
    await block('delete-user.ts').deleteUser(
      app.nest.get(PasskeyService),
      await users().findById(user.id),
    );
    expect([await users().findById(user.id), outcome(await ada.signIn())]).toEqual([
      null,
      '401 credential_unknown',
    ]);
  });

  it('stores what `enrolled` writes once, when a conflict has it run again', async () => {
    const ada = app.visitor();
    const { user } = (await ada.signUp()).body;
    let tries = 0;
    app.nest.get(PasskeyUsers).enrolled = async (document, _, session) => {
      if (tries++ === 0) await users().updateOne({ _id: user.id }, { $inc: { __v: 1 } });
      await document.set({ email: `invited.${document.email}` }).save({ session });
    };
    const { token } = await app.nest.get(PasskeyService).createEnrollment(user.id);
    expect([outcome(await app.visitor().enroll(token)), tries]).toEqual(['201', 2]);
    expect((await users().findById(user.id)).email).toBe(`invited.${ada.username}`);
  });
});

describe.each(['', "connectionName: 'main',"])(
  'after `nest add`, a Mongoose app with { %s }',
  (name) => {
    let workspace;
    const app = useModule((url) => {
      const root = `import { Module } from '@nestjs/common';
      import { MongooseModule } from '@nestjs/mongoose';
      @Module({ imports: [MongooseModule.forRoot('${url}', { ${name} runtimeAdapters: { os: require('node:os') } })] })
      export class AppModule {}`;
      const project = appWith('{}', { 'src/app.module.ts': root }, [
        '@nestjs/mongoose',
        'mongoose',
      ]);
      project.run(nestAdd({}));
      const { '/.env.passkeys': _ignored, ...files } = project.snapshot();
      workspace = new Workspace([]);
      workspace.write(files);
      return require(join(workspace.folder, 'src/app.module.ts')).AppModule;
    });
    afterAll(() => workspace.remove());

    it('signs a user up', async () => expect(outcome(await app.visitor().signUp())).toBe('201'));
  },
);
