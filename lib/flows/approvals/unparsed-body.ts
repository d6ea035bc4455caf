import type { PasskeyRequest } from '../../model/http.types.js';

/** Where body parsers, multer among them, leave what they have read. */
const BODY_FIELDS = ['body', 'file', 'files', 'rawBody'];

/** What `unlessBodyIsUnparsed` gives in place of a result that would have signed nothing. */
export const UNPARSED = Symbol('the body is not parsed');

/**
 * Runs a rule, and discards its result or its error if it looked at a body that nothing has parsed
 * yet. An interceptor or the handler could parse it later, and act on fields that nobody signed.
 */
export async function unlessBodyIsUnparsed<T>(
  request: PasskeyRequest,
  rule: () => Promise<T>,
): Promise<T | typeof UNPARSED> {
  if (!hasUnparsedBody(request)) return rule();
  let wasRead = false;
  // On the request itself, which a rule can also reach through its context.
  const restorers = BODY_FIELDS.map((field) => watch(request, field, () => (wasRead = true)));
  const [outcome] = await Promise.allSettled([rule()]);
  for (const restore of restorers) restore();
  if (wasRead) return UNPARSED;
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

function hasUnparsedBody(request: PasskeyRequest): boolean {
  const { headers, body } = request;
  const length = headers['content-length'];
  // HTTP/2 needs neither a length nor an encoding.
  const hasBody =
    length === undefined
      ? Boolean(headers['transfer-encoding'] ?? (headers[':method'] && headers['content-type']))
      : Number(length) > 0;
  if (!hasBody || body === undefined) return hasBody;
  const { raw = request } = request as { raw?: object };
  if (Reflect.get(raw, 'readableEnded') !== false) return false;
  // The stream is unread, so `body` is a placeholder or what a guard has added. The exception is
  // JSON or a form, which a serverless host may hand over ready-made.
  const isPlain = /^application\/(json|x-www-form-urlencoded)\b/i.test(
    String(headers['content-type']),
  );
  return !isPlain || Object.keys(body ?? {}).length === 0;
}

/** Reports each read of a field, until the returned function is called or the field is set. */
function watch(request: object, field: string, onRead: () => void): () => void {
  const original = Object.getOwnPropertyDescriptor(request, field);
  const value: unknown = Reflect.get(request, field);
  let isWatched = true;
  const restore = () => {
    if (!isWatched) return;
    isWatched = false;
    if (original) Object.defineProperty(request, field, original);
    else Reflect.deleteProperty(request, field);
  };
  Object.defineProperty(request, field, {
    configurable: true,
    enumerable: original?.enumerable ?? field === 'body',
    get() {
      onRead();
      return value;
    },
    set(parsed: unknown) {
      restore();
      Reflect.set(request, field, parsed);
    },
  });
  return restore;
}
