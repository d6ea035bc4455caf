import type { Translation } from './en.js';

/** Each language is a file of its own, which a page fetches only if it needs it. */
export const LOADERS: Record<string, () => Promise<{ messages: Translation }>> = {
  ar: () => import('./ar.js'),
  de: () => import('./de.js'),
  es: () => import('./es.js'),
  fr: () => import('./fr.js'),
  ja: () => import('./ja.js'),
  pt: () => import('./pt.js'),
  zh: () => import('./zh.js'),
};
