const TOKEN_FIELDS = ['accessToken', 'access_token', 'token', 'jwt'];

/** What a client sends from now on: the cookies that were set, and the token that was answered. */
export function sessionHeaders(setCookies: string[], answer: unknown): Record<string, string> {
  const pairs = setCookies.map((line) => line.split(';', 1)[0]!);
  const cookie = pairs.filter((pair) => !pair.endsWith('=')).join('; ');
  const token = tokenIn([answer]);
  return { ...(cookie && { cookie }), ...(token && { authorization: `Bearer ${token}` }) };
}

/** Level by level, as an interceptor may have wrapped the answer. */
function tokenIn(level: unknown[]): string | undefined {
  const objects = level.filter((value): value is object => typeof value === 'object' && !!value);
  if (objects.length === 0) return undefined;
  const token = TOKEN_FIELDS.flatMap((field) => objects.map((o) => Reflect.get(o, field))).find(
    (value) => typeof value === 'string',
  );
  return token ?? tokenIn(objects.flatMap(Object.values));
}
