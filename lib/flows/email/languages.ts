import { headerOf } from '../../input/headers.js';
import type { PasskeyRequest } from '../../model/http.types.js';

export const LANGUAGES = ['ar', 'de', 'en', 'es', 'fr', 'ja', 'pt', 'zh'] as const;

export type Language = (typeof LANGUAGES)[number];

/** Ours for a tag such as 'pt-BR', if we have one. */
export function languageOf(tag: unknown): Language | undefined {
  const base = typeof tag === 'string' && tag.trim().toLowerCase().split(/[-_]/, 1)[0];
  return LANGUAGES.find((language) => language === base);
}

/** The tags of `Accept-Language`, best first. The elements put their page's language there. */
export function acceptedBy(request: PasskeyRequest): string[] {
  return (headerOf(request, 'accept-language') ?? '')
    .split(',', 16)
    .map((entry) => entry.split(/;\s*q=/i))
    .map(([tag, weight = 1]) => ({ tag: tag!, weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .toSorted((a, b) => b.weight - a.weight)
    .map(({ tag }) => tag);
}
