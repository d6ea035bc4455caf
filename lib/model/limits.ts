/** The size limits of what clients send. docs/reference/routes.md states them. */
export const LIMITS = {
  // In characters.
  username: 255,
  displayName: 255,
  passkeyName: 100,
  ceremony: 16_384,
  token: 256,
  transport: 32,
  password: 1024,
  userAgent: 512,
  device: 64,
  // In entries.
  transports: 16,
  activityPage: 100,
  // In bytes, once decoded.
  credentialId: 1023,
  userHandle: 64,
  clientDataJSON: 4096,
  authenticatorData: 8192,
  signature: 8192,
  attestationObject: 49_152,
  // As JSON.
  contextBytes: 4096,
  jsonDepth: 16,
} as const;
