import { createPasskeyClient, definePasskeyElements } from '/passkeys/client.js';

export const passkeys = createPasskeyClient();

// To confirm an approval is to sign it. Whether money then moves is for the bank to say.
definePasskeyElements({ client: passkeys, messages: { confirmed: 'Signed: {title}' } });

export const find = (selector) => document.querySelector(selector);

/** The part may be gone, as when the session ended during a transfer. */
export const say = (selector, text) => find(selector)?.replaceChildren(text);

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

export async function call(url, { json, headers, ...init } = {}) {
  const post = json && {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', ...headers },
    body: JSON.stringify(json),
  };
  const response = await passkeys.fetch(url, { ...post, ...init });
  if (response.status === 204) return undefined;
  // A proxy's error page is no JSON, and neither is half an answer.
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const outcomeUnknown = response.ok || response.status >= 500;
  const message = (!outcomeUnknown && answer?.message) || 'The bank did not answer. Try again.';
  throw Object.assign(new Error(message), { outcomeUnknown });
}

/** Shows the balance and the latest transfers, and gives those. */
export async function showStatement() {
  const table = find('#transfers');
  const { balanceCents, allowanceCents, transfers } = await call('/transfers');
  // Another user may have signed in meanwhile.
  if (!table?.isConnected) return transfers;
  say('#balance', euros.format(balanceCents / 100));
  say('#allowance', euros.format(allowanceCents / 100));
  table.replaceChildren();
  for (const { payee, approvalId, amountCents } of transfers) {
    const row = table.insertRow();
    for (const text of [payee, approvalId ? 'Yes' : 'No', euros.format(amountCents / 100)]) {
      row.insertCell().textContent = text;
    }
  }
  return transfers;
}
