const TOKEN_FIELDS = ['accessToken', 'access_token', 'token', 'jwt'];

/** What a client sends from now on: the cookies that were set, and the token that was answered. */
export function sessionHeaders(setCookies: string[], answer: unknown): Record<string, string> {
  const pairs = setCookies.map((line) => line.split(';', 1)[0]!);
  const cookie = pairs.filter((pair) => !pair.endsWith('=')).join('; ');
  const token = fieldIn([answer], TOKEN_FIELDS);
  return { ...(cookie && { cookie }), ...(token && { authorization: `Bearer ${token}` }) };
}

export const refreshTokenIn = (answer: unknown): string | undefined =>
  fieldIn([answer], ['refreshToken', 'refresh_token']);

/** Level by level, as an interceptor may have wrapped the answer. */
function fieldIn(level: unknown[], names: string[]): string | undefined {
  const objects = level.filter((value): value is object => typeof value === 'object' && !!value);
  if (objects.length === 0) return undefined;
  const token = names
    .flatMap((field) => objects.map((o) => Reflect.get(o, field)))
    .find((value) => typeof value === 'string');
  return token ?? fieldIn(objects.flatMap(Object.values), names);
}
