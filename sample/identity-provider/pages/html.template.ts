/** Markup that is safe to send. Make it with the `html` tag, which escapes every other value. */
export class Html {
  constructor(readonly markup: string) {}
}

type Value = string | Html | undefined | Value[];

export function html(literals: TemplateStringsArray, ...values: Value[]): Html {
  return new Html(String.raw({ raw: literals }, ...values.map(toMarkup)));
}

function toMarkup(value: Value = ''): string {
  if (value instanceof Html) return value.markup;
  if (Array.isArray(value)) return value.map(toMarkup).join('');
  return value.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
