export { ChallengeSource } from '../ceremony/challenge-source.js';
export { checkDatabase } from './check-database.js';
export { PasskeyDebugModule } from './debug.module.js';
export type { PasskeyDebugOptions } from './debug.options.js';
export { signInAs } from './sign-in-as.js';
export type { SignInAsOptions, TestSignIn, TestUser } from './sign-in-as.types.js';
export {
  VirtualAuthenticator,
  type VirtualAuthenticatorOptions,
  type VirtualCredential,
  type VirtualResponse,
} from './virtual-authenticator.js';
