// Express has no hook just before headers are sent, and Nest no way to get its body parser without
// putting it on all of the app's routes.
import type { ServerResponse } from 'node:http';

export type BodyParser = (
  request: object,
  response: object,
  next: (error?: unknown) => void,
) => void;

/** Call it from the first middleware. Later ones wrap the method in turn, so `listener` runs last. */
export function beforeHeadersAreSent(response: ServerResponse, listener: () => void): void {
  const { writeHead } = response;
  response.writeHead = (...args: unknown[]) => {
    listener();
    return Reflect.apply(writeHead, response, args);
  };
}

/** The parser that Nest would have added, taken from the adapter so that we need not load Express. */
export function parserOf(adapter: object, kind: 'json' | 'text', options: object): BodyParser {
  let parser!: BodyParser;
  const use = (middleware: BodyParser) => (parser = middleware);
  Object.create(adapter, { use: { value: use } }).useBodyParser(kind, false, options);
  return parser;
}
