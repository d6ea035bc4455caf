// Builds each release from git history, and lets it and today's build take turns on one database.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Controller, Post } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ROOT } from '../docs/code-blocks.js';
import { createDatabase } from '../support/database.js';
import { outcome, Visitor } from '../support/visitor.js';
import { buildRelease, RELEASES } from './build.cjs';

const ORIGIN = 'https://example.com';
const folder = mkdtempSync(join(tmpdir(), 'passkeys-release-'));
afterAll(() => rmSync(folder, { recursive: true }));

const today = require(join(ROOT, 'dist/cjs/index.js'));

/** Runs an app on one build of the package, which first applies the migrations that it knows. */
async function withBuild(build, database, work) {
  @Controller()
  class OwnController {
    @Post('confirm') @build.Reauthenticate({ maxAgeMs: 0 }) confirm() {}
  }
  const module = await Test.createTestingModule({
    imports: [
      TypeOrmModule.forRoot({
        ...database,
        entities: [...build.PASSKEY_ENTITIES],
        migrations: build.PASSKEY_MIGRATIONS,
        migrationsRun: true,
        retryAttempts: 0,
      }),
      build.PasskeyModule.forRoot({
        origin: ORIGIN,
        secret: 'a secret that both builds share, 32+',
        usages: ['passkey', 'second-factor'],
      }),
      build.PasskeyRecoveryModule.register(),
      build.PasskeyApprovalsModule.register(),
    ],
    controllers: [OwnController],
  }).compile();
  const app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  try {
    return await work({
      passkeys: app.get(build.PasskeyService),
      approvals: app.get(build.PasskeyApprovals),
      visitor: (known = new Visitor(url, { origin: ORIGIN })) => Object.assign(known, { url }),
    });
  } finally {
    await app.close();
  }
}

/** Leaves a user with something of every kind, and three ceremonies open. */
async function leave({ passkeys, approvals, visitor }) {
  const owner = visitor();
  await owner.signUp({ begin: { displayName: 'Zoë 🔑' } });
  await owner.addPasskey({ key: { algorithm: 'EdDSA' }, finish: { name: 'هاتف 📱' } });
  const bearer = owner.elsewhere();
  const spent = await bearer.answer('authenticate');
  await bearer.post('authenticate', { ...spent, delivery: 'token' });
  const { id } = owner.user;
  const [confirmed, pending] = [
    await approvals.request(id, { title: 'Pay' }),
    await approvals.request(id, { title: 'Pay again' }),
  ];
  await owner.ceremony(`approvals/${confirmed.id}/confirm`);
  const newcomer = visitor();
  return {
    owner,
    bearer,
    spent,
    confirmed,
    pending,
    newcomer,
    signUp: await newcomer.answer('register', { username: newcomer.username }),
    signIn: await owner.answer('authenticate'),
    addition: await Object.assign(visitor(), { cookies: owner.cookies }).answer('credentials'),
    proof: await owner.reauthenticate(),
    link: await passkeys.createEnrollment(id),
    factor: await passkeys.createSecondFactor(id),
    codes: (await owner.post('recovery/codes')).body.codes,
    keys: await passkeys.listPasskeys(id),
  };
}

async function expectWhole({ passkeys, approvals, visitor }, left) {
  const [owner, bearer, newcomer] = [left.owner, left.bearer, left.newcomer].map((v) => visitor(v));
  const { user, username } = owner;
  expect(left.keys).toHaveLength(2);
  expect(await passkeys.listPasskeys(user.id)).toMatchObject(left.keys);
  for (const each of [owner, bearer]) expect((await each.get('session')).body.user).toEqual(user);
  const evidence = await approvals.use(user.id, left.confirmed.id, { title: 'Pay' });
  expect(await today.verifyApprovalEvidence(evidence)).toBe(true);

  const redeem = () => visitor().post('recovery', { username, code: left.codes[0] });
  expect({
    replay: outcome(await owner.elsewhere().post('authenticate', left.spent)),
    signUp: outcome(await newcomer.post('register', left.signUp)),
    signIn: outcome(await owner.elsewhere().post('authenticate', left.signIn)),
    addition: outcome(await owner.post('credentials', left.addition)),
    proof: outcome(await owner.post('/confirm', {}, left.proof)),
    pending: outcome(await owner.ceremony(`approvals/${left.pending.id}/confirm`)),
    factor: outcome(await owner.elsewhere().secondFactor(left.factor.token)),
    byName: outcome(await owner.elsewhere().signIn({ begin: { username } })),
    link: outcome(await visitor().enroll(left.link.token)),
    code: outcome(await visitor().enroll((await redeem()).body.token)),
  }).toEqual({
    replay: '401 ceremony_used',
    signUp: '201',
    signIn: '200',
    addition: '201',
    proof: '201',
    pending: '200',
    factor: '200',
    byName: '200',
    link: '201',
    code: '201',
  });
}

describe.each(Object.keys(RELEASES))('release %s', (version) => {
  let release;
  beforeAll(() => void (release = require(buildRelease(version))), 300_000);

  it.each(['sqlite', 'postgres', 'mariadb'])(
    'on %s, what the release stored opens whole, and it goes on working on the migrated tables',
    async (type) => {
      const { options, drop } = await createDatabase(type);
      const file = type === 'sqlite' && {
        location: join(folder, `${version}.sqlite`),
        autoSave: true,
      };
      const on = (build, work) => withBuild(build, { ...options, ...file }, work);
      try {
        const before = await on(release, leave);
        await on(today, (app) => expectWhole(app, before));
        // As during a rolling deploy.
        const during = await on(release, leave);
        await on(today, (app) => expectWhole(app, during));
      } finally {
        await drop();
      }
    },
  );
});
