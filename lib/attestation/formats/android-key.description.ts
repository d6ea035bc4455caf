import type { AsnType } from 'asn1js';
import { expectType, parseDer, partsOf } from '../der.js';
import { asn1 } from '../packages.cjs';

// From Android's schema of KeyDescription.
const TAG = { purpose: 1, allApplications: 600, origin: 702 };
const [TRUSTED_ENVIRONMENT, STRONG_BOX] = [1, 2];
const ORIGIN_GENERATED = 0;
const PURPOSE_SIGN = 2;

interface KeyDescription {
  challenge: Uint8Array;
  isForAllApps: boolean;
  /** Only what the hardware enforces counts: Android itself may be rooted or emulated. */
  isMadeInHardware: boolean;
}

/** Reads only the tags that WebAuthn names. Each Android release adds others, in any order. */
export function readKeyDescription(der: Uint8Array): KeyDescription {
  const [, attestationLevel, , keyLevel, challenge, , software, hardware] = partsOf(parseDer(der));
  const isHardware = (level?: AsnType) =>
    [TRUSTED_ENVIRONMENT, STRONG_BOX].includes(numberOf(level));
  const origin = ruleOf(hardware, TAG.origin);
  const purposes = ruleOf(hardware, TAG.purpose);
  const isGenerated = origin !== undefined && numberOf(partsOf(origin)[0]) === ORIGIN_GENERATED;
  const isForSigning =
    purposes !== undefined && partsOf(partsOf(purposes)[0]).map(numberOf).includes(PURPOSE_SIGN);
  return {
    challenge: expectType(challenge, asn1().OctetString).valueBlock.valueHexView,
    isForAllApps: [software, hardware].some((rules) => ruleOf(rules, TAG.allApplications)),
    isMadeInHardware: [attestationLevel, keyLevel].every(isHardware) && isGenerated && isForSigning,
  };
}

const ruleOf = (rules: AsnType | undefined, tag: number): AsnType | undefined =>
  partsOf(rules).find(({ idBlock }) => idBlock.tagNumber === tag);

const numberOf = (value?: AsnType): number => Number(expectType(value, asn1().Integer).toBigInt());
