// Colours derive from the page's text colour, so they suit a light or a dark page. No selector
// weighs more than one class or one tag: enough to beat a reset, and easy to override.
const CSS = /* css */ `
  :where(
    passkey-auth, passkey-sign-up, passkey-sign-in, passkey-prompt, passkey-manager,
    passkey-recovery-codes, passkey-email, passkey-sessions, passkey-approvals
  ):where(:not([hidden])) {
    display: block;
  }
  .passkey {
    --_accent: var(--passkey-accent, #2a5bd7);
    --_danger: var(--passkey-danger, color-mix(in srgb, #f22 62%, currentColor));
    --_border: var(--passkey-border, color-mix(in srgb, currentColor 22%, transparent));
    --_radius: var(--passkey-radius, 0.5em);
    font-family: var(--passkey-font, system-ui, sans-serif);
    line-height: 1.4;
    overflow-wrap: anywhere;
  }
  :where(.passkey) :is(p, ul, ol, pre, dl, dd, form, label, input, button) {
    box-sizing: border-box;
    margin: 0;
    padding: 0;
  }
  :where(.passkey) :is(form, ul, ol),
  .passkey-card,
  .passkey-stack {
    display: grid;
    gap: 0.75em;
  }
  :where(.passkey) label {
    display: grid;
    gap: 0.3em;
  }
  :where(.passkey) :is(input, button) {
    min-height: 2.75em;
    padding: 0.4em 0.9em;
    border: 1px solid color-mix(in srgb, currentColor 45%, transparent);
    border-radius: var(--_radius);
    background: none;
    color: inherit;
    font: inherit;
  }
  :where(.passkey) input {
    width: 100%;
  }
  :where(.passkey) button {
    display: inline-flex;
    align-items: center;
    justify-content: center;
    gap: 0.5em;
    font-weight: 600;
    cursor: pointer;
  }
  :where(.passkey) button:where(:hover) {
    box-shadow: inset 0 0 0 9em #8882;
  }
  :where(.passkey :focus-visible) {
    outline: 2px solid color-mix(in srgb, var(--_accent) 70%, CanvasText);
    outline-offset: 2px;
  }
  :where(.passkey > .passkey-stack:focus-visible) {
    outline: none;
  }
  :where(.passkey-busy button:not(.passkey-question *)),
  :where(.passkey) button:where(:disabled) {
    opacity: 0.6;
    cursor: default;
  }
  .passkey-primary {
    border-color: transparent;
    background: var(--_accent);
    color: var(--passkey-on-accent, #fff);
  }
  .passkey-danger,
  .passkey-error {
    color: var(--_danger);
  }
  .passkey-link {
    justify-self: center;
    border-color: transparent;
    font-weight: 400;
    text-decoration: underline;
    text-underline-offset: 0.2em;
    margin-block: -0.4em;
  }
  .passkey-icon {
    flex: none;
  }
  .passkey-question,
  .passkey-error:where(:not(:empty)),
  .passkey-status:where(:not(:empty)) {
    margin-top: 0.75em;
  }
  /* Stays on the screen while the end of a long list is below it. */
  .passkey-messages {
    position: sticky;
    bottom: 0.5em;
  }
  :where(.passkey-messages > :not(:empty)) {
    border-radius: var(--_radius);
    backdrop-filter: blur(2em);
  }
  :where(.passkey li) > .passkey-error {
    flex-basis: 100%;
    margin-top: 0;
  }
  .passkey-error {
    scroll-margin: 1em;
  }
  :where(.passkey-stack) > .passkey-messages {
    display: contents;
  }
  :where(.passkey-stack) > .passkey-messages > * {
    margin-top: 0;
  }
  /* Takes no row of the grid, and stays where a screen reader listens to it. */
  :where(.passkey-stack > .passkey-messages > :empty) {
    position: absolute;
  }
  .passkey-calm:where(:not(:empty)),
  .passkey-status:where(:not(:empty)),
  .passkey-codes {
    padding: 0.7em 1em;
    border-radius: var(--_radius);
    background: color-mix(in srgb, var(--_accent) 12%, transparent);
    color: inherit;
  }
  .passkey-codes {
    columns: 15em;
    font: 0.9em/1.7 ui-monospace, monospace;
    white-space: pre-wrap;
    text-align: center;
  }
  .passkey-badge {
    width: fit-content;
    margin-top: 0.4em;
    padding: 0.1em 0.7em;
    border-radius: 1em;
    background: color-mix(in srgb, var(--_accent) 18%, transparent);
    font-size: 0.8em;
    font-weight: 600;
  }
  .passkey-divider {
    display: flex;
    align-items: center;
    gap: 0.75em;
    font-weight: 600;
  }
  .passkey-divider::before,
  .passkey-divider::after {
    content: '';
    flex: 1;
    border-top: 1px solid var(--_border);
  }
  :where(.passkey ol) {
    list-style: none;
  }
  :where(.passkey ul) > li,
  .passkey-empty {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.75em;
    margin: 0;
  }
  :where(.passkey ul) > li,
  .passkey-empty,
  .passkey-card,
  .passkey-question {
    padding: 0.9em 1em;
    border: 1px solid var(--_border);
    border-radius: var(--_radius);
  }
  :where(.passkey li > :first-child) {
    flex: 1 1 14em;
  }
  :where(.passkey li > .passkey-stack) {
    flex-basis: 100%;
  }
  .passkey-actions {
    display: flex;
    flex-wrap: wrap;
    gap: 0.5em;
    font-size: 0.875em;
  }
  .passkey-name,
  :where(.passkey) dd {
    font-weight: 600;
    white-space: pre-wrap;
  }
  .passkey-note,
  .passkey-empty,
  :where(.passkey) dt {
    font-weight: 400;
    color: color-mix(in srgb, currentColor 72%, transparent);
  }
  .passkey-note {
    font-size: 0.875em;
  }
  :where(.passkey) dl {
    display: grid;
    grid-template-columns: fit-content(45%) 1fr;
    gap: 0.25em 1em;
  }
`;

let sheet: CSSStyleSheet | undefined;

/** A constructed sheet needs no `style-src` in the page's Content-Security-Policy. */
export function adoptStyles(element: Element): void {
  const root = element.getRootNode() as Document | ShadowRoot;
  // Safari before 16.4 has no constructed sheets, and shows plain controls.
  if (!root.adoptedStyleSheets) return;
  if (!sheet) (sheet = new CSSStyleSheet()).replaceSync(CSS);
  if (!root.adoptedStyleSheets.includes(sheet)) {
    root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  }
}
