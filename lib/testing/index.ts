export { ChallengeSource } from '../ceremony/challenge-source.js';
export { checkDatabase } from './check-database.js';
export { PasskeyDebugModule } from './debug.module.js';
export type { PasskeyDebugOptions } from './debug.options.js';
export { checkIntegration } from './integration/check-integration.js';
export type { IntegrationActions } from './integration/actions.types.js';
export { signInAs } from './sign-in-as.js';
export type { SignInAsOptions, TestSignIn, TestUser } from './sign-in-as.types.js';
export {
  VirtualAuthenticator,
  type VirtualAuthenticatorOptions,
  type VirtualCredential,
  type VirtualResponse,
} from './virtual-authenticator.js';
