import { VirtualAuthenticator } from '../dist/esm/testing/index.js';
import { ORIGIN } from './settings.js';

export const newAuthenticator = () => new VirtualAuthenticator({ origin: ORIGIN });

/** What a browser sends to each library. `signIn` starts with no cookie, and resolves to the new one. */
export const FLOWS = {
  'nestjs-passkeys': {
    async signUp({ send }, authenticator, username) {
      const begun = await send('POST', '/passkeys/register/challenge', { body: { username } });
      const { ceremony, publicKey } = begun.body;
      const body = { ceremony, credential: authenticator.create(publicKey) };
      await send('POST', '/passkeys/register', { body, expected: 201 });
    },
    challenge: ({ send }) => send('POST', '/passkeys/authenticate/challenge', { body: {} }),
    async signIn(server, authenticator) {
      const { ceremony, publicKey } = (await this.challenge(server)).body;
      const body = { ceremony, credential: authenticator.get(publicKey) };
      return (await server.send('POST', '/passkeys/authenticate', { body })).cookie;
    },
    signOut: ({ send }, cookie) => send('DELETE', '/passkeys/session', { cookie, expected: 204 }),
  },

  'better-auth': {
    async signUp({ send }, authenticator, email) {
      const user = { email, name: email, password: 'a password for the first step' };
      const { cookie } = await send('POST', '/api/auth/sign-up/email', { body: user });
      const begun = await send('GET', '/api/auth/passkey/generate-register-options', { cookie });
      await send('POST', '/api/auth/passkey/verify-registration', {
        body: { response: authenticator.create(begun.body) },
        cookie: `${cookie}; ${begun.cookie}`,
      });
    },
    challenge: ({ send }) => send('GET', '/api/auth/passkey/generate-authenticate-options'),
    async signIn(server, authenticator) {
      const { body: publicKey, cookie } = await this.challenge(server);
      const finish = { body: { response: authenticator.get(publicKey) }, cookie };
      return (await server.send('POST', '/api/auth/passkey/verify-authentication', finish)).cookie;
    },
    signOut: ({ send }, cookie) => send('POST', '/api/auth/sign-out', { body: {}, cookie }),
  },
};
