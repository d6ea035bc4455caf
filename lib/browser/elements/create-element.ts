export type Child = Node | string | false | null | undefined;
export type ButtonKind = 'primary' | 'plain' | 'danger' | 'link';

/** Strings become text nodes and nothing is parsed as HTML, so users' text stays text. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (typeof properties === 'string') element.className = `passkey-${properties}`;
  else Object.assign(element, properties);
  element.append(...(children.filter(Boolean) as (Node | string)[]));
  return element;
}

/** With no `onclick`, the button submits its form. */
export function button(kind: ButtonKind, label: string, onclick?: () => void) {
  return Object.assign(h('button', kind, label), onclick && { type: 'button', onclick });
}

/** Tells apart buttons of the same label for those who do not see the row. */
export function about(subject: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = `${control.textContent}: ${subject}`;
  return control;
}

export function form(submit: () => void, ...children: Child[]): HTMLFormElement {
  const onsubmit = (event: Event) => {
    event.preventDefault();
    submit();
  };
  return h('form', { onsubmit }, ...children);
}

/** A line of facts, of which any may be missing or in another script. */
export function note(...facts: (string | false | null | undefined)[]): Child {
  const shown = facts.filter(Boolean).flatMap((fact) => [' · ', h('bdi', {}, fact)]);
  return shown.length > 0 && h('p', 'note', ...shown.slice(1));
}

/** These make text read in another order than it is stored, and signed. */
export const withoutDirectionControls = (text: string) =>
  text.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd');

/** A key whose bow is a fingerprint. */
export function passkeyIcon(): SVGElement {
  const svg = (tag: string, attributes: Record<string, string>) => {
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
    return element;
  };
  const icon = svg('svg', {
    class: 'passkey-icon',
    viewBox: '0 0 24 24',
    width: '22',
    height: '22',
    fill: 'none',
    stroke: 'currentColor',
    'stroke-width': '1.7',
    'stroke-linecap': 'round',
    'aria-hidden': 'true',
  });
  const bow = 'M14.6 12a6.7 6.7 0 1 0-13.4 0 6.7 6.7 0 0 0 13.4 0';
  icon.append(
    svg('path', { d: `${bow}H23v3.5M19 12v2.5M4.7 13.5V12a3.2 3.2 0 0 1 6.4 0v1.5M7.9 12v3.5` }),
  );
  return icon;
}
