// The table "When a session ends" of docs/guides/guards.md, cell by cell.
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { approvePayment, bank } from '../../support/bank.js';
import { travelPastCutOffs } from '../../support/cut-offs.js';
import { issuingApp } from '../../support/issuing-app.js';

const OF_THE_PHONE = ["phone's session", "phone's device link", "phone's open ceremony"];
const OF_ITS_KEY = ['reauthentication token', 'confirmed approval'];
const ALL_BUT_THE_LAPTOP = [
  ...OF_THE_PHONE,
  ...OF_ITS_KEY,
  "laptop's device link",
  'second-factor token',
  'pending approval',
];
const ALL_SESSIONS = [...ALL_BUT_THE_LAPTOP, "laptop's session"];
const OTHER_LINKS = ["help desk's link", 'token from a recovery code'];
const EVERYTHING = [...ALL_SESSIONS, ...OTHER_LINKS, 'recovery code', "phone's key"];

travelPastCutOffs();

describe.each([
  ['built-in', undefined],
  ['tracked', issuingApp()],
])('with %s sessions', (_, own) => {
  const { imports, controllers } = bank();
  const app = useApp(own?.options, {
    ...own?.extra,
    controllers,
    imports: [...imports, PasskeyActivityModule.register()],
  });
  /** One user on two devices, each with a key and a session of its own. */
  let id, laptop, phone, codes;

  const redeem = (code) => app.visitor().post('recovery', { username: laptop.username, code });
  async function enroll({ token }) {
    const device = app.visitor();
    expect((await device.enroll(token)).status).toBe(201);
    return device;
  }
  const newDevice = async (options?) => enroll(await app.passkeys.createEnrollment(id, options));
  async function sessionOn(device) {
    if (own) return own.sessionOf(device);
    const { session } = (await device.get('/notes')).body;
    return { ...session, authenticatedAt: new Date(session.authenticatedAt) };
  }
  async function endPhoneFromList() {
    const { sessions } = (await laptop.get('sessions')).body;
    await laptop.delete(`sessions/${sessions.find(({ current }) => !current).id}`);
  }

  /** Obtains one of everything, and gives for each a call that says whether it still works. */
  async function obtainEverything() {
    laptop = await app.member();
    id = laptop.user.id;
    phone = await newDevice();
    codes = (await phone.post('recovery/codes')).body.codes;
    const works = async (response) => (await response).status < 300;
    const opens = (link) => () => works(app.visitor().post('enroll/challenge', link));
    const reauthentication = await phone.reauthenticate();
    const payment = await approvePayment(phone);
    const ceremony = await phone.answer('credentials');
    const key = { credentialId: phone.passkey.credentialId };
    const pending = (await phone.post('/pay', { amount: 1 })).body.approval;
    const secondFactor = await app.passkeys.createSecondFactor(id);
    return {
      "laptop's session": () => laptop.isSignedIn(),
      "laptop's device link": opens((await laptop.post('/link')).body),
      "phone's session": () => phone.isSignedIn(),
      "phone's device link": opens((await phone.post('/link')).body),
      "phone's open ceremony": (user) => works(user.post('credentials', ceremony)),
      "phone's key": () => works(phone.elsewhere().signIn({ key })),
      'reauthentication token': (user) => works(user.post('/close', {}, reauthentication)),
      'second-factor token': (user) => works(user.post('second-factor/challenge', secondFactor)),
      'confirmed approval': (user) => works(payment.send(user)),
      'pending approval': (user) => works(user.post(`approvals/${pending.id}/confirm/challenge`)),
      "help desk's link": opens(await app.passkeys.createEnrollment(id)),
      'token from a recovery code': opens((await redeem(codes[0])).body),
      'recovery code': () => works(redeem(codes[1])),
    };
  }

  it.each([
    ['an ordinary link', () => newDevice(), []],
    ["the phone's sign-out", () => phone.delete('session'), ["phone's session"]],
    ["ending the phone's session from the list", endPhoneFromList, OF_THE_PHONE],
    [
      "deleting the phone's key",
      () => laptop.delete(`credentials/${phone.passkey.id}`),
      [...OF_THE_PHONE, ...OF_ITS_KEY, "phone's key"],
    ],
    ['DELETE sessions on the laptop', () => laptop.delete('sessions'), ALL_BUT_THE_LAPTOP],
    ['endSessions', () => app.passkeys.endSessions(id), ALL_SESSIONS],
    [
      'signedOut for the phone',
      async () => app.passkeys.signedOut(id, (await sessionOn(phone)).id),
      ["phone's session"],
    ],
    ['passwordChanged', () => app.passkeys.passwordChanged(id), ALL_SESSIONS],
    [
      'passwordChanged on the laptop',
      async () => app.passkeys.passwordChanged(id, { except: await sessionOn(laptop) }),
      ALL_BUT_THE_LAPTOP,
    ],
    [
      'passwordReset, where no password made a key',
      () => app.passkeys.passwordReset(id),
      ALL_SESSIONS,
    ],
    [
      'a recovery',
      async () => enroll((await redeem(codes[2])).body),
      [...ALL_SESSIONS, ...OTHER_LINKS],
    ],
    ['revokeExisting', () => newDevice({ revokeExisting: true }), EVERYTHING],
    ['resetAccount', () => app.passkeys.resetAccount(id), EVERYTHING],
    [
      'revokeEnrollments',
      () => app.passkeys.revokeEnrollments(id),
      [...OTHER_LINKS, "laptop's device link", "phone's device link"],
    ],
    [
      'revokeRecoveryCodes',
      () => app.passkeys.revokeRecoveryCodes(id),
      ['recovery code', 'token from a recovery code'],
    ],
  ])('%s voids what the manual says, and nothing else', async (_, end, expected) => {
    const obtained = await obtainEverything();
    await end();
    const user = await newDevice();
    const voided = [];
    for (const [name, stillWorks] of Object.entries(obtained))
      if (!(await stillWorks(user))) voided.push(name);
    expect(voided.toSorted()).toEqual(expected.toSorted());
  });
});
