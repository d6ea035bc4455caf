import type { Provider } from '@nestjs/common';
import { AssertionCeremony } from './assertion.ceremony.js';
import { AttestationPolicy } from './attestation/attestation-policy.js';
import { Ceremonies } from './ceremonies.js';
import { ChallengeSource } from './challenge-source.js';
import { Counter } from './counter.js';
import { CreationCeremony } from './creation.ceremony.js';
import { Decoys } from './decoys.js';
import { Signals } from './signals.js';
import { Signer } from './signer.js';

export const CEREMONY_PROVIDERS: Provider[] = [
  AssertionCeremony,
  AttestationPolicy,
  Ceremonies,
  ChallengeSource,
  Counter,
  CreationCeremony,
  Decoys,
  Signals,
  Signer,
];
