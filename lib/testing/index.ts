export { ChallengeSource } from '../ceremony/challenge-source.js';
export {
  VirtualAuthenticator,
  type VirtualAuthenticatorOptions,
  type VirtualCredential,
  type VirtualResponse,
} from './virtual-authenticator.js';
