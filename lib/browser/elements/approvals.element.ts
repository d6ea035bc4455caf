import { onChange } from '../page-events.js';
import type { PasskeyApproval } from '../wire.types.js';
import { about, button, h } from './create-element.js';
import { ListElement } from './list.element.js';

const POLL_MS = 5000;

/** These make text read in another order than it is stored, and signed. */
const DIRECTION_CONTROLS = /[\u202a-\u202e\u2066-\u2069]/g;

/** `<passkey-approvals>`: shows what awaits the signed-in user, to confirm or deny. */
export class ApprovalsElement extends ListElement<PasskeyApproval> {
  protected readonly emptyText = 'noApprovals';

  protected load(): Promise<PasskeyApproval[]> {
    return this.client.listApprovals();
  }

  protected override render(signal: AbortSignal): HTMLElement {
    const refresh = () => document.hidden || this.refresh();
    const pollMs = Number(this.attribute('poll-ms') ?? POLL_MS);
    if (pollMs > 0) {
      const timer = setInterval(refresh, pollMs);
      signal.addEventListener('abort', () => clearInterval(timer));
    }
    document.addEventListener('visibilitychange', refresh, { signal });
    onChange('approval', refresh, signal);
    return Object.assign(super.render(signal), { ariaLive: 'polite' });
  }

  protected renderRow({ id, title, description, data, expiresAt }: PasskeyApproval): HTMLElement {
    const decide = (action: 'confirm' | 'deny') => () => this.act(() => this.#decide(id, action));
    const expiry = this.formatDate(expiresAt, { dateStyle: 'medium', timeStyle: 'short' });
    return h(
      'li',
      {},
      h(
        'div',
        'stack',
        h('p', 'name', renderValue(title)),
        description && h('p', {}, renderValue(description)),
        data != null && renderValue(data),
        h('p', 'note', this.text('expires', expiry)),
      ),
      h(
        'div',
        'actions',
        about(title, this.promptButton('confirm', decide('confirm'))),
        about(title, button('plain', this.text('deny'), decide('deny'))),
      ),
    );
  }

  async #decide(id: string, action: 'confirm' | 'deny'): Promise<void> {
    const confirming = action === 'confirm';
    try {
      const approval = await (confirming
        ? this.client.confirmApproval(id, this.promptOptions)
        : this.client.denyApproval(id));
      this.succeed(this.text(confirming ? 'confirmed' : 'denied'), { action, approval });
    } finally {
      await this.refresh();
    }
  }
}

/** Shows all of a JSON value, however deep: the user signs all of it. */
function renderValue(value: unknown): HTMLElement {
  const entries = value && typeof value === 'object' ? Object.entries(value) : [];
  if (entries.length) {
    const terms = entries.flatMap(([key, inner]) => [
      h('dt', {}, renderValue(Array.isArray(value) ? Number(key) + 1 : key)),
      h('dd', {}, renderValue(inner)),
    ]);
    return h('dl', {}, ...terms);
  }
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return h('bdi', {}, text.replace(DIRECTION_CONTROLS, '\ufffd'));
}
