export type Child = Node | string | false | null | undefined;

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
export function button(kind: 'primary' | 'plain' | 'danger', label: string, onclick?: () => void) {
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

export function usernameInput(properties: Partial<HTMLInputElement>): HTMLInputElement {
  return h('input', {
    name: 'username',
    maxLength: 255,
    autocapitalize: 'none',
    spellcheck: false,
    ...properties,
  });
}
