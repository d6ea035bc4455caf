import type { LinkCalls } from '../calls.types.js';
import { onChange, onReturn } from '../page-events.js';
import { hasCode, type PasskeyError } from '../passkey.error.js';
import { h, type Child } from './create-element.js';
import { EntryElement } from './entry.element.js';

export type Link = Parameters<LinkCalls['checkLink']>[0];

/** What the server has said of a link. */
interface LinkFacts {
  name?: string;
  /** Why the link is of no use. */
  refusal?: PasskeyError;
  /** `null` if nobody is signed in, and absent if that is not known. */
  signedInAs?: string | null;
}

/** Mail programs encode parts of a link, wrap it, and add to its end. */
function linkIn(hash: string): Link | undefined {
  const tidy = hash.replace(/%3D/i, '=').replace(/%0[AD]/gi, '');
  const [, kind, token] = /^#(enroll|sign-up|confirm)=([\w-]*)/.exec(tidy) ?? [];
  return kind ? { kind: kind as Link['kind'], token: token! } : undefined;
}

/** Holds a link, and says whom it is for and whether it works. Opening one spends nothing. */
export abstract class LinkElement extends EntryElement {
  /** Absent until the server has been asked. */
  protected facts?: LinkFacts;
  #taken?: Link;
  #droppedToken?: string;
  /** Counts checks, so that an answer that was overtaken is dropped. */
  #checks = 0;

  protected override start(signal: AbortSignal): void {
    super.start(signal);
    this.facts = undefined;
    const checkAgain = () => this.isActing || this.checkLink();
    onReturn(checkAgain, signal);
    onChange(['sign-in', 'sign-out'], (_, elsewhere) => elsewhere && checkAgain(), signal);
  }

  protected get link(): Link | undefined {
    const token = this.attribute('token');
    const given = token && token !== this.#droppedToken;
    return this.#taken ?? (given ? { kind: 'enroll', token } : undefined);
  }

  /** Takes up a link from the address bar. It stays there, for a reload or for another browser. */
  protected takeLink(): boolean {
    const link = linkIn(location.hash);
    if (!link || (link.kind !== 'enroll' && !this.offers('email'))) return false;
    this.#taken = link;
    this.facts = undefined;
    return true;
  }

  /** The link is used, dead or declined, so it leaves the address bar and the browser's history. */
  protected dropLink(): void {
    if (this.#taken && this.#taken.token === linkIn(location.hash)?.token)
      history.replaceState(history.state, '', location.pathname + location.search);
    this.#droppedToken = this.attribute('token');
    this.#taken = this.facts = undefined;
  }

  /** Asks the server about the link, and shows what it says. Gives the reason if it is of no use. */
  protected async inspectLink(): Promise<PasskeyError | undefined> {
    const { link, client, lifetime } = this;
    if (!link) return undefined;
    const check = ++this.#checks;
    const [found, signedInAs] = await Promise.all([
      // Any other failure may pass, or come from a hook of the app's, so the user may still try.
      client
        .checkLink(link)
        .catch((refusal: PasskeyError) =>
          hasCode(refusal, 'token_invalid', 'username_taken') ? { refusal } : this.facts,
        ),
      client.session().then(
        (answer) => answer && answer.user?.username,
        () => this.facts?.signedInAs,
      ),
    ]);
    if (check !== this.#checks || link.token !== this.link?.token || lifetime.aborted) return;
    const facts: LinkFacts = { ...found, signedInAs };
    if (JSON.stringify(facts) === JSON.stringify(this.facts)) return facts.refusal;
    this.facts = facts;
    this.showLink();
    return facts.refusal;
  }

  protected async checkLink(): Promise<void> {
    const situation = this.link?.kind === 'confirm' ? 'confirm' : 'create';
    const wasDead = this.facts?.refusal;
    const refusal = await this.inspectLink();
    if (refusal && !wasDead) this.fail(refusal, situation);
    else if (wasDead && this.facts && !this.facts.refusal) this.say();
  }

  /** An answer about the link as it was before must not be shown, since this may use it. */
  protected override act(action: () => Promise<void>, situation?: string): Promise<void> {
    if (!this.isActing) this.#checks++;
    return super.act(action, situation);
  }

  protected showLink(): void {
    this.draw();
  }

  protected aboutLink(): Child[] {
    const { name, signedInAs } = this.facts ?? {};
    const isOthers = name && this.link?.kind !== 'confirm';
    return [
      name && h('p', 'name', this.text('linkFor', name)),
      signedInAs &&
        signedInAs !== name &&
        h('p', {}, this.text(isOthers ? 'otherAccount' : 'signedIn', signedInAs)),
    ];
  }

  /** Vue writes `:sign-up="false"` as the text "false". */
  protected offers(flow: string): boolean {
    return (this.getAttribute(flow) ?? 'false') !== 'false';
  }
}
