// The values that options, request fields and the OpenAPI document all accept.

export const USAGES = ['passkey', 'second-factor'] as const;

export const DELIVERIES = ['cookie', 'token'] as const;

export const ATTACHMENTS = ['platform', 'cross-platform'] as const;
