import { onChange } from '../page-events.js';
import type { PasskeyApproval } from '../wire.types.js';
import { about, button, h, withoutDirectionControls } from './create-element.js';
import { ListElement } from './list.element.js';

const POLL_MS = 5000;

/** `<passkey-approvals>`: shows what awaits the signed-in user, to confirm or deny. */
export class ApprovalsElement extends ListElement<PasskeyApproval> {
  protected readonly emptyText = 'noApprovals';

  protected load(): Promise<PasskeyApproval[]> {
    return this.client.listApprovals();
  }

  protected override start(signal: AbortSignal): void {
    const refresh = () => document.hidden || this.refresh();
    const pollMs = Number(this.attribute('poll-ms') ?? POLL_MS);
    if (pollMs > 0) {
      const timer = setInterval(refresh, pollMs);
      signal.addEventListener('abort', () => clearInterval(timer));
    }
    onChange(['approval'], refresh, signal);
    this.frame.ariaLive = 'polite';
    super.start(signal);
  }

  protected override update(approvals: PasskeyApproval[]): void {
    // What was said of an earlier approval must not stand under a new one.
    const isNew = ({ id }: PasskeyApproval) => !this.loaded?.some((known) => known.id === id);
    if (approvals.some(isNew)) this.say();
    super.update(approvals);
  }

  protected renderRow({ id, title, description, data, expiresAt }: PasskeyApproval): HTMLElement {
    const decide = (action: 'confirm' | 'deny') => () => this.act(() => this.#decide(id, action));
    return h(
      'li',
      {},
      h(
        'div',
        'stack',
        h('p', 'name', renderValue(title)),
        description && h('p', {}, renderValue(description)),
        data != null && renderValue(data),
        h('p', 'note', this.text('expires', this.words.date(expiresAt))),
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
    const approval = await (confirming
      ? this.client.confirmApproval(id, this.promptOptions)
      : this.client.denyApproval(id));
    const title = withoutDirectionControls(approval.title);
    this.succeed(() => this.text(confirming ? 'confirmed' : 'denied', title), { action, approval });
    await this.refresh();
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
  return h('bdi', {}, withoutDirectionControls(text));
}
