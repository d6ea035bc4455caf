import { createPasskeyClient } from '/passkeys/client.js';
import { call, find, passkeys, say, showStatement } from './bank.js';

/** Its requests outlast the page. */
const lasting = createPasskeyClient({
  fetch: (url, init) => fetch(url, { ...init, keepalive: true }),
});

/** This tab's transfer, until we know what became of it: `{ owner, order, key, isRepeat, approvalId? }`. */
const unsettled = {
  get() {
    const kept = JSON.parse(sessionStorage.getItem('transfer'));
    return kept?.owner === find('#owner')?.textContent ? kept : null;
  },
  set: (transfer) => sessionStorage.setItem('transfer', JSON.stringify(transfer)),
};

/** An order keeps its key until its fate is known, whatever is sent meanwhile, so no repeat pays again. */
const placeOfKey = ({ owner, order }) => JSON.stringify([owner, order]);

function settle(transfer) {
  sessionStorage.removeItem(placeOfKey(transfer));
  unsettled.set(null);
}

const UNKNOWN =
  'No answer came, so this transfer may or may not have been sent. Send it again: it will not be paid twice.';

export async function send(event) {
  event.preventDefault();
  const { payee, amount, send: button } = event.target.elements;
  const order = { payee: payee.value.trim(), amountCents: Math.round(amount.valueAsNumber * 100) };
  const owner = find('#owner').textContent;
  const earlierKey = sessionStorage.getItem(placeOfKey({ owner, order }));
  const key = earlierKey ?? crypto.randomUUID();
  const transfer = { owner, order, key, isRepeat: Boolean(earlierKey) };
  sessionStorage.setItem(placeOfKey(transfer), key);
  unsettled.set(transfer);
  button.disabled = true;
  say('#outcome', 'Sending…');
  try {
    await call('/transfers', {
      json: order,
      headers: { 'Idempotency-Key': key },
      // <passkey-approvals> shows it, here and on other devices. Once confirmed, it is sent again.
      onApproval({ id }) {
        unsettled.set({ ...transfer, approvalId: id });
        say('#outcome', 'Confirm this transfer, here or on another device.');
        find('passkey-approvals')?.scrollIntoView({ block: 'center' });
        return 'wait';
      },
    });
    sent(transfer);
    await showStatement().catch(() => {});
  } catch (error) {
    await withdraw();
    if (await wasPaid(key)) sent(transfer);
    else if (error.outcomeUnknown) say('#outcome', UNKNOWN);
    else refused(error, transfer);
  }
  button.disabled = false;
  find('#outcome')?.scrollIntoView({ block: 'nearest' });
  void find('passkey-approvals')?.refresh();
}

function sent(transfer) {
  settle(transfer);
  find('#transfer')?.reset();
  say('#outcome', 'Sent.');
}

/** A repeat that was refused says nothing of the request before it, so its key is kept. */
function refused({ code, message }, transfer) {
  // Equal requests share one approval, and another tab has used it.
  const isTwin = code === 'approval_used';
  if (!transfer.isRepeat && !isTwin) settle(transfer);
  else unsettled.set(null);
  say('#outcome', isTwin ? 'An equal transfer was confirmed, and this one was not sent.' : message);
}

async function wasPaid(key) {
  const transfers = await showStatement().catch(() => []);
  return transfers.some(({ idempotencyKey }) => idempotencyKey === key);
}

/**
 * Only the page that waits for an approval sends its transfer. When it stops waiting, it withdraws
 * the approval, so that nobody confirms a transfer that will never be sent.
 */
export async function withdraw() {
  const id = unsettled.get()?.approvalId;
  if (!id) return false;
  await lasting.denyApproval(id).catch(() => {});
  const approval = await passkeys.getApproval(id).catch(() => null);
  return ['denied', 'expired'].includes(approval?.status);
}

/** After a reload: says what became of the transfer that was under way. */
export async function resume() {
  const transfer = unsettled.get();
  if (!transfer) return;
  const wasWithdrawn = await withdraw();
  void find('passkey-approvals')?.refresh();
  if (await wasPaid(transfer.key)) return sent(transfer);
  const { payee, amount } = find('#transfer').elements;
  payee.value = transfer.order.payee;
  amount.value = transfer.order.amountCents / 100;
  if (wasWithdrawn) unsettled.set(null);
  say(
    '#outcome',
    wasWithdrawn ? 'Your transfer was withdrawn when you left. Send it again.' : UNKNOWN,
  );
}

/** On the device that has signed: follows the transfer until it is paid, or never can be. */
export async function follow({ id, title }) {
  const line = document.createElement('p');
  find('#signed').replaceChildren(line);
  let wasClosed = false;
  for (let round = 0; line.isConnected; round++) {
    try {
      const { status } = await passkeys.getApproval(id);
      const isPaid = (await showStatement()).some(({ approvalId }) => approvalId === id);
      if (isPaid || wasClosed)
        return line.replaceChildren(`${isPaid ? 'Sent' : 'Not sent'}: ${title}`);
      // An approval is used just before its payment is booked, so that gets one more round.
      wasClosed = status !== 'approved';
      line.textContent =
        'Not sent yet. It goes out from the page that asked, if that is still open.';
    } catch {
      line.textContent = 'The bank did not answer, so we cannot tell yet whether it was sent.';
    }
    await new Promise((resolve) => setTimeout(resolve, round < 5 ? 1000 : 5000));
  }
}
