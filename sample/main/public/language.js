// The page follows the browser's language, and the elements follow the page's `lang`.
import english from './texts/en.js';

const LANGUAGES = ['ar', 'de', 'en', 'es', 'fr', 'ja', 'pt', 'zh'];

const baseOf = (tag) => tag.split('-')[0];
const wanted = navigator.languages.find((tag) => LANGUAGES.includes(baseOf(tag))) ?? 'en';
const [lang, texts] = await import(`./texts/${baseOf(wanted)}.js`).then(
  (file) => [wanted, file.default],
  () => ['en', english],
);

export const text = (key, name) => texts[key].replace('{name}', () => name);

export function translate(root) {
  for (const part of root.querySelectorAll('[data-text]'))
    part.textContent = text(part.dataset.text);
}

Object.assign(document.documentElement, { lang, dir: baseOf(lang) === 'ar' ? 'rtl' : 'ltr' });
translate(document);
