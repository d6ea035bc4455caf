import type { Provider } from '@nestjs/common';
import { AttestationPolicy } from '../attestation/attestation-policy.js';
import { SiteReview } from '../options/site-review.js';
import { AssertionCeremony } from './assertion.ceremony.js';
import { CeremonyStates } from './ceremony-state.js';
import { ChallengeSource } from './challenge-source.js';
import { Counter } from './counter.js';
import { CreationCeremony } from './creation.ceremony.js';
import { Decoys } from './decoys.js';
import { RefusalTrail } from './refusal-trail.js';
import { RefusedKeys } from './refused-keys.js';
import { Signer } from './signer.js';

export const CEREMONY_PROVIDERS: Provider[] = [
  AssertionCeremony,
  AttestationPolicy,
  CeremonyStates,
  ChallengeSource,
  Counter,
  CreationCeremony,
  Decoys,
  RefusalTrail,
  RefusedKeys,
  Signer,
  SiteReview,
];
