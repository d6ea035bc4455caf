// Colours derive from the page's text colour, so they suit a light or a dark page. No selector
// weighs more than one class or one tag: enough to beat a reset, and easy to override.
const CSS = /* css */ `
  :where(passkey-sign-up, passkey-sign-in, passkey-manager, passkey-approvals):where(:not([hidden])) {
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
  :where(.passkey) :is(p, ul, dl, dd, form, label, input, button) {
    box-sizing: border-box;
    margin: 0;
    padding: 0;
  }
  :where(.passkey) :is(form, ul),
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
  :where(.passkey-busy) button,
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
  .passkey-error:where(:not(:empty)),
  .passkey-status:where(:not(:empty)) {
    margin-top: 0.75em;
  }
  :where(.passkey) li,
  .passkey-empty {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.75em;
    margin: 0;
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
  .passkey-empty:where(:empty) {
    display: none;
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
