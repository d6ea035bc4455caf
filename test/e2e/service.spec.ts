import { PasskeyApprovals, PasskeyApprovalsModule, PasskeyRecoveryModule } from 'nestjs-passkeys';
import { useApp } from '../support/app.js';
import { newUsername, outcome } from '../support/visitor.js';

describe('PasskeyService', () => {
  const app = useApp(
    {},
    { imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register()] },
  );
  const failsWith = (errorCode) => expect.objectContaining({ errorCode });
  let member, id;
  beforeEach(async () => {
    member = await app.member();
    id = member.user.id;
  });

  it("lists and renames only the named user's passkeys", async () => {
    const renamed = await app.passkeys.renamePasskey(id, member.passkey.id, ' Desk ');
    expect(renamed).toMatchObject({ name: 'Desk', createdAt: new Date(member.passkey.createdAt) });
    expect(await app.passkeys.listPasskeys(id)).toEqual([renamed]);
    const other = await app.member();
    await expect(app.passkeys.renamePasskey(id, other.passkey.id, 'Mine')).rejects.toEqual(
      failsWith('passkey_not_found'),
    );
    await expect(app.passkeys.deletePasskey('nobody', other.passkey.id)).rejects.toEqual(
      failsWith('passkey_not_found'),
    );
  });

  it.each([undefined, null, {}])('blames the caller for the user id %j', (userId) =>
    expect(app.passkeys.listPasskeys(userId as never)).rejects.toThrow(
      '`userId` must be a string or a number',
    ),
  );

  it.each(['', 'nul\u0000', NaN])('refuses the user id %j', (userId) =>
    expect(app.passkeys.listPasskeys(userId as never)).rejects.toEqual(
      failsWith('invalid_request'),
    ),
  );

  it('does not let an id or a tenant that names nobody pass for an answer', async () => {
    await expect(app.passkeys.hasPasskeys(id.toUpperCase())).rejects.toEqual(
      failsWith('user_not_found'),
    );
    await expect(app.passkeys.endSessions('nobody')).rejects.toEqual(failsWith('user_not_found'));
    await expect(app.passkeys.listPasskeys(id, { tenant: 'acme' })).rejects.toThrow(
      '`tenant` must be',
    );
  });

  it('deletes the last passkey only by force, and ends its sessions', async () => {
    await expect(app.passkeys.deletePasskey(id, member.passkey.id)).rejects.toEqual(
      failsWith('last_passkey'),
    );
    await app.passkeys.deletePasskey(id, member.passkey.id, { force: true });
    expect([await app.passkeys.listPasskeys(id), await member.isSignedIn()]).toEqual([[], false]);
  });

  it("ends all of a user's sessions, and nobody else's", async () => {
    const [second, other] = [member.elsewhere(), await app.member()];
    await second.signIn();
    await member.reauthenticate();
    await app.passkeys.endSessions(id);
    expect([
      outcome(await member.get('/notes')),
      await second.isSignedIn(),
      await other.isSignedIn(),
    ]).toEqual(['401 session_required', false, true]);
    expect(await app.repository('passkey_token').countBy({ userId: id })).toBe(0);
    await member.signIn();
    expect(await member.isSignedIn()).toBe(true);
  });

  it('renames a built-in user, and gives the signal for it', async () => {
    const username = newUsername();
    const userId = member.authenticator.credentials[0].userHandle;
    const signals = {
      currentUserDetails: [{ rpId: 'example.com', userId, name: username, displayName: 'Ada' }],
    };
    expect(
      await app.passkeys.renameUser(id, { username: username.toUpperCase(), displayName: 'Ada' }),
    ).toEqual(signals);
    expect(await app.passkeys.userRenamed(id)).toEqual(signals);
    expect((await member.signIn({ begin: { username } })).body.signals).toMatchObject(signals);
    const taken = { username: (await app.member()).username };
    await expect(app.passkeys.renameUser(id, taken)).rejects.toEqual(failsWith('username_taken'));
    await expect(app.passkeys.createUser(taken)).rejects.toEqual(failsWith('username_taken'));
  });

  it('erases all that it holds on a user, and frees the username', async () => {
    const other = await app.member();
    await member.post('recovery/codes');
    await app.passkeys.createEnrollment(id);
    const approval = await app.nest.get(PasskeyApprovals).request(id, { title: 'Pay', data: 1 });
    await member.ceremony(`approvals/${approval.id}/confirm`);
    await app.passkeys.removeUser(id);
    await app.passkeys.removeUser(id);
    expect(JSON.stringify(await app.dump())).not.toContain(id);
    expect([await member.isSignedIn(), await other.isSignedIn()]).toEqual([false, true]);
    expect(outcome(await member.signIn())).toBe('401 credential_unknown');
    expect(outcome(await member.signUp())).toBe('201');
  });
});
