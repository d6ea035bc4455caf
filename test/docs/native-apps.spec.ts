import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { ORIGIN, withApp } from '../support/app.js';
import { loadBlocks } from './code-blocks.js';

it("the native app's sign-up and sign-in each give a token that opens a guarded route", () =>
  withApp({}, {}, async (app) => {
    const { nativeSession } = loadBlocks('docs/guides/native-apps.md')('native-session.ts');
    const phone = new VirtualAuthenticator({ origin: ORIGIN });
    const { signUp, signIn } = nativeSession(`${app.url}/passkeys`, phone);
    for (const token of [await signUp('ada'), await signIn(), await signIn('ada')]) {
      expect(await Object.assign(app.visitor(), { token }).isSignedIn()).toBe(true);
    }
    await expect(signUp('ada')).rejects.toMatchObject({ code: 'username_taken' });
  }));
