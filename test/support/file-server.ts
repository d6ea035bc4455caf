import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A local server for each test. `answer` is a body or a handler, and `requests` holds the paths. */
export function useFileServer() {
  const files = { url: '', requests: [], headers: [], answer: undefined };
  const server = createServer((request, response) => {
    files.requests.push(request.url);
    files.headers.push(request.headers);
    if (typeof files.answer === 'function') files.answer(response);
    else response.writeHead(files.answer === undefined ? 503 : 200).end(files.answer);
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    files.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
  beforeEach(() => void Object.assign(files, { requests: [], headers: [], answer: undefined }));
  afterAll(() => server.close().closeAllConnections());
  return files;
}
