import { PasskeyApprovals, PasskeyApprovalsModule, PasskeyRecoveryModule } from 'nestjs-passkeys';
import request from 'supertest';
import { ORIGIN, useApp } from '../../support/app.js';
import { MINUTE, travel } from '../../support/clock.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

// These two differ only in letter case and share an RP ID and origin, so only the tenant parts them.
const SITES = {
  acme: { tenant: 'acme', origin: ORIGIN },
  ACME: { tenant: 'ACME', origin: ORIGIN },
  far: { tenant: 'far', origin: ['https://far.example', 'https://near.example'], rpName: 'Far' },
  moved: { tenant: 'acme', origin: 'https://moved.example' },
  broken: { tenant: 'broken', origin: 'http://10.0.0.1' },
};
const relyingParty = async ({ headers }) => SITES[headers['x-site']] ?? null;
const at = (site) => ({ 'x-site': site });

describe('many relying parties', () => {
  const app = useApp(
    { relyingParty },
    { imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register()] },
  );
  const scope = { tenant: 'acme' };
  let member, twin;
  beforeEach(async () => {
    member = await app.member({ headers: at('acme') });
    twin = Object.assign(app.visitor({ headers: at('ACME') }), { username: member.username });
    await twin.signUp();
  });

  it('each have their own RP ID, origins and users', async () => {
    expect(twin.user.id).not.toBe(member.user.id);
    const far = app.visitor({ origin: 'https://far.example', headers: at('far') });
    expect((await far.post('register/challenge', { username: 'ada' })).body.publicKey.rp).toEqual({
      id: 'far.example',
      name: 'Far',
    });
    expect(outcome(await far.signUp({ key: { origin: ORIGIN } }))).toBe('400 origin_not_allowed');
    expect(outcome(await far.signUp())).toBe('201');
    const related = (site) => request(app.root).get('/.well-known/webauthn').set(at(site));
    expect((await related('far')).body).toEqual({ origins: ['https://near.example'] });
    expect([outcome(await related('acme')), outcome(await related('unknown'))]).toEqual([
      '404',
      '400 origin_not_allowed',
    ]);
  });

  it.each(['unknown', 'broken'])('refuse the host %s', async (site) => {
    expect(outcome(await app.visitor().post('authenticate/challenge', {}, at(site)))).toBe(
      '400 origin_not_allowed',
    );
  });

  it("refuse another's passkey, without telling the browser to delete it", async () => {
    const crossing = Object.assign(member.elsewhere(), { headers: at('ACME') });
    expect(outcome(await crossing.signIn())).toBe('401 verification_failed');
    expect(app.events.at(-1)).toMatchObject({
      name: 'passkey.authentication_failed',
      tenant: 'ACME',
      userId: undefined,
    });
    expect(
      outcome(await twin.addPasskey({ key: { credentialId: member.passkey.credentialId } })),
    ).toBe('409 credential_exists');
  });

  it.each(['ACME', 'moved'])('refuse at %s a ceremony that was begun at acme', async (site) => {
    const body = await member.answer('authenticate');
    expect(outcome(await member.post('authenticate', body, at(site)))).toBe('401 ceremony_invalid');
  });

  it("refuse another's session, token, code and approval", async () => {
    const { id } = member.user;
    expect(outcome(await member.get('/notes', at('ACME')))).toBe('401 session_required');
    expect(
      outcome(await twin.post('enroll/challenge', await app.passkeys.createEnrollment(id, scope))),
    ).toBe('400 token_invalid');
    expect(
      outcome(
        await twin.post(
          'second-factor/challenge',
          await app.passkeys.createSecondFactor(id, scope),
        ),
      ),
    ).toBe('401 token_invalid');
    const [code] = (await member.post('recovery/codes')).body.codes;
    expect(outcome(await twin.post('recovery', { username: member.username, code }))).toBe(
      '401 recovery_code_invalid',
    );
    const approval = await app.nest
      .get(PasskeyApprovals)
      .request(id, { title: 'Pay', data: 1 }, scope);
    expect(outcome(await twin.get(`approvals/${approval.id}`))).toBe('404 approval_not_found');
    travel(5 * MINUTE);
    expect(
      outcome(await twin.post('credentials/challenge', {}, await member.reauthenticate())),
    ).toBe('403 token_invalid');
  });

  it('make PasskeyService name its tenant', async () => {
    const { id } = member.user;
    await expect(app.passkeys.listPasskeys(id)).rejects.toThrow('`tenant` must be passed');
    expect(await app.passkeys.listPasskeys(id, { tenant: 'ACME' })).toEqual([]);
    await expect(app.passkeys.createEnrollment(id, { tenant: 'ACME' })).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
    await expect(app.passkeys.endSessions(id, { tenant: 'ACME' })).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
    await app.passkeys.removeUser(id, { tenant: 'ACME' });
    expect(await member.isSignedIn()).toBe(true);
  });
});

describe("many relying parties with the app's own users, whose ids every tenant shares", () => {
  const own = ownApp();
  const app = useApp({ relyingParty, ...own.options }, own.extra);

  it('accept a JWT and a passkey only at their own tenant', async () => {
    const member = await app.member({ headers: at('acme') });
    expect(await member.isSignedIn()).toBe(true);
    member.headers = at('ACME');
    expect(outcome(await member.get('/notes'))).toBe('401 session_required');
    expect(outcome(await member.signIn())).toBe('401 verification_failed');
  });

  it('refuse a session that does not say its tenant', async () => {
    expect(outcome(await (await own.passwordUser(app)).get('/notes', at('acme')))).toBe(
      '401 session_required',
    );
    expect(app.logs.join()).toContain('must return the tenant');
  });
});
