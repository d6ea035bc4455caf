/** The size limits of what clients send. docs/reference/routes.md states them. */
export const LIMITS = {
  // In characters.
  username: 255,
  displayName: 255,
  passkeyName: 100,
  ceremony: 16_384,
  token: 256,
  recoveryCode: 1024,
  transport: 32,
  password: 1024,
  userAgent: 512,
  device: 64,
  // In entries.
  transports: 16,
  activityPage: 100,
  listedSessions: 100,
  // Recorded ceremonies have at most 21 CBOR items in one value, and 277 in a leaf certificate.
  cborItems: 100,
  certificateItems: 500,
  // In bytes, once decoded. The largest recorded attestation has 8,550, and an ML-DSA signature 4,627.
  credentialId: 1023,
  userHandle: 64,
  clientDataJSON: 4096,
  authenticatorData: 8192,
  signature: 8192,
  attestationObject: 16_384,
  certificate: 4096,
  // As JSON.
  contextBytes: 4096,
  jsonDepth: 16,
} as const;
