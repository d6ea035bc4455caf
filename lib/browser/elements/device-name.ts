// In this order, because each browser's user agent also names those after it.
const BROWSERS = { Edg: 'Edge', OPR: 'Opera', 'Firefox|FxiOS': 'Firefox', 'Chrom|CriOS': 'Chrome' };
const SYSTEMS = { Android: 'Android', CrOS: 'ChromeOS', 'iPhone|iPad|Windows|Mac|Linux': '' };

/** Such as "Chrome (Windows)", which reads the same in every language. */
export function deviceName(): string | undefined {
  const find = (names: Record<string, string>) =>
    Object.entries(names)
      .map(([pattern, name]) => {
        const match = new RegExp(pattern).exec(navigator.userAgent);
        return match && (name || match[0]);
      })
      .find(Boolean);
  const [browser, system] = [find(BROWSERS), find(SYSTEMS)];
  return browser && system ? `${browser} (${system})` : (system ?? undefined);
}
