import { Refusal } from './refusal.error.js';

/** The `acr` values that a key satisfies. Entra counts `fido` as possession, whatever unlocks it. */
export const ACR_VALUES = [
  'possessionorinherence',
  'knowledgeorpossession',
  'knowledgeorpossessionorinherence',
  'possession',
];
export const AMR = 'fido';

export type Form = Record<string, unknown>;

/** Checks the rest of a request whose client and redirect URI are known to be Entra's. */
export function parseRequest(form: Form): { hint: string; nonce: string; acr: string } {
  // Microsoft's reference spells it `Id_token`.
  if (required(form, 'response_type').toLowerCase() !== 'id_token') {
    throw new Refusal('unsupported_response_type', 'The response_type must be id_token.');
  }
  if (required(form, 'response_mode') !== 'form_post') {
    throw new Refusal('invalid_request', 'The response_mode must be form_post.');
  }
  if (!required(form, 'scope').split(' ').includes('openid')) {
    throw new Refusal('invalid_scope', 'The scope must include openid.');
  }
  if (Array.isArray(form.state)) throw new Refusal('invalid_request', 'The state is repeated.');
  return {
    hint: required(form, 'id_token_hint'),
    nonce: required(form, 'nonce'),
    acr: chooseAcr(required(form, 'claims')),
  };
}

function required(form: Form, name: string): string {
  const value = form[name];
  if (typeof value === 'string' && value !== '') return value;
  throw new Refusal('invalid_request', `The request needs exactly one ${name}.`);
}

function chooseAcr(claims: string): string {
  const acr = requestedValues(claims, 'acr').find((value) => ACR_VALUES.includes(value));
  const methods = requestedValues(claims, 'amr');
  if (acr && (methods.length === 0 || methods.includes(AMR))) return acr;
  throw new Refusal('access_denied', 'Microsoft asked for a kind of factor that a key is not.');
}

function requestedValues(claims: string, name: 'acr' | 'amr'): string[] {
  try {
    const { value, values = value ?? [] } = JSON.parse(claims).id_token[name] ?? {};
    return [values].flat();
  } catch {
    throw new Refusal('invalid_request', 'The claims must be JSON with an id_token member.');
  }
}
