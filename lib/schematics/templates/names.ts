export const pascal = (name: string): string =>
  name.replace(/(?:^|[-_])+(.)/g, (_, letter: string) => letter.toUpperCase());

export const camel = (name: string): string => name[0] + pascal(name).slice(1);
