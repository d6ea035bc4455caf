import { useChromium } from './support/index.js';
import { signUp, useTestSite } from './support/test-site.js';

const SALT = Buffer.from([251, 255, 254, 1, 2, 3]);
const bytes = (buffer: string) => `[...new Uint8Array(${buffer})]`;

describe('extensions', () => {
  const openDevice = useChromium();
  const site = useTestSite({
    registration: {
      extensions: {
        prf: {},
        largeBlob: { support: 'preferred' },
        credentialProtectionPolicy: 'userVerificationRequired',
      },
    },
    authentication: { extensions: { prf: { eval: { first: SALT.toString('base64url') } } } },
  });
  const prfOf = (options: string) =>
    `passkeys.signIn(${options}).then(({ extensions }) => ${bytes('extensions.prf.results.first')})`;

  it('reports what the new passkey can do', async () => {
    const { extensions } = await signUp(site, await openDevice());

    expect(extensions).toMatchObject({
      credProps: { rk: true },
      prf: { enabled: true },
      largeBlob: { supported: true },
    });
  });

  it("gives the same PRF output for the server's base64url salt as for the caller's bytes", async () => {
    const device = await openDevice();
    const { user, passkey } = await signUp(site, device);
    const salts = `{ first: new Uint8Array([${[...SALT]}]) }`;
    const byCredential = `{ '${passkey.credentialId}': { first: '${SALT.toString('base64url')}' } }`;

    const output = await device.run(prfOf(''));

    expect(output).toHaveLength(32);
    expect(await device.run(prfOf(`{ extensions: { prf: { eval: ${salts} } } }`))).toEqual(output);
    expect(
      await device.run(
        prfOf(
          `{ username: '${user.username}', extensions: { prf: { evalByCredential: ${byCredential} } } }`,
        ),
      ),
    ).toEqual(output);
    expect(
      await device.run(prfOf(`{ extensions: { prf: { eval: { first: 'AAAA' } } } }`)),
    ).not.toEqual(output);
  });

  it('writes and reads a large blob, and sends neither it nor PRF output', async () => {
    const device = await openDevice();
    const { user } = await signUp(site, device);
    const requests = device.requestsTo('/authenticate');

    await device.run(
      `passkeys.signIn({ username: '${user.username}', extensions: { largeBlob: { write: 'AQID' } } })`,
    );
    const blob = await device.run(`passkeys.signIn({ extensions: { largeBlob: { read: true } } })
      .then(({ extensions }) => ${bytes('extensions.largeBlob.blob')})`);

    expect(blob).toEqual([1, 2, 3]);
    const sent = requests.map((request) => request.postDataJSON().credential).filter(Boolean);
    expect(sent.map((credential) => credential.clientExtensionResults)).toEqual([{}, {}]);
  });
});
