/**
 * What Express's and Fastify's requests have in common. Your functions and port methods receive the
 * framework's own object, and may declare it as that type.
 */
export interface PasskeyRequest {
  headers: Record<string, string | string[] | undefined>;
  method?: string;
  url?: string;
  originalUrl?: string;
  hostname?: string;
  ip?: string;
  socket?: { remoteAddress?: string; destroyed?: boolean };
  params?: unknown;
  query?: unknown;
  body?: unknown;
  user?: unknown;
}

/** Express's response or Fastify's reply. */
export interface PasskeyResponse {
  header(name: string, value: string | string[]): unknown;
  getHeader(name: string): string | number | string[] | undefined;
}

/** In a controller: `{ request, response }`, from `@Req()` and `@Res({ passthrough: true })`. */
export interface PasskeyHttp<Request = PasskeyRequest, Response = PasskeyResponse> {
  request: Request;
  response: Response;
}

/** A function of the request. Declared as a method, so that yours may name its framework's type. */
export type OfRequest<Result> = { of(request: PasskeyRequest): Result | Promise<Result> }['of'];
