import type { PasskeyApproval, PasskeyMethod, PasskeySignals } from './wire.types.js';

export interface Refusal {
  code?: string;
  message?: string;
  field?: string;
  methods?: PasskeyMethod[];
  approvalId?: string;
  approval?: PasskeyApproval;
  signals?: PasskeySignals;
}

/** The headers of fetch, axios and Angular all have `get`. */
export interface HeaderReader {
  get?(name: string): unknown;
}

const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);

/** Headers come first: an app's filter may have reshaped the body, or put its own code there. */
export function readRefusal(headers: HeaderReader | undefined, json: unknown): Refusal {
  const header = (name: string) => textOf(headers?.get?.(`passkey-${name}`));
  const body = Object(json) as Refusal & { errorCode?: unknown; error?: { message?: unknown } };
  const code = header('error') || textOf(body.errorCode);
  const { field, methods, approval, signals }: Refusal = body.errorCode === code ? body : {};
  const listed = header('methods')?.split(/[\s,]+/) as PasskeyMethod[] | undefined;
  return {
    code,
    message: textOf(body.message) || textOf(body.error?.message) || undefined,
    field,
    methods: listed?.filter(Boolean) ?? methods,
    approvalId: header('approval') || approval?.id,
    approval,
    signals,
  };
}
