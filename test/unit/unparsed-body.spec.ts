import { UNPARSED, unlessBodyIsUnparsed } from '../../lib/flows/approvals/unparsed-body.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const UPLOAD = { 'content-type': 'multipart/form-data', 'content-length': '9' };
const SENT = { ...JSON_TYPE, 'content-length': '9' };
const unread = (headers, fields = {}): any => ({ headers, readableEnded: false, ...fields });

describe('a rule that reads the body', () => {
  const resultOf = (request) => unlessBodyIsUnparsed(request, async () => (request.body, 'kept'));

  it.each([
    ['a chunked upload', unread({ 'transfer-encoding': 'chunked' })],
    ['an HTTP/2 upload with no length', unread({ ':method': 'POST', ...JSON_TYPE })],
    ['a stream that something else has drained', unread(UPLOAD, { readableEnded: true })],
    ["a parser's empty placeholder", unread(SENT, { body: {} })],
  ])('does not count on %s', async (_, request) => {
    expect(await resultOf(request)).toBe(UNPARSED);
  });

  it.each([
    ['a type and no content', unread(JSON_TYPE)],
    ['a placeholder and no content', unread({ 'content-length': '0' }, { body: {} })],
    ['JSON that a serverless host has parsed', unread(SENT, { body: { amount: 5 } })],
  ])('counts on a request with %s', async (_, request) => {
    expect(await resultOf(request)).toBe('kept');
  });

  it('is noticed when it copies the request, which gains no file by that', async () => {
    const request = unread(UPLOAD);
    let copy;
    expect(await unlessBodyIsUnparsed(request, async () => (copy = { ...request }))).toBe(UNPARSED);
    expect(Object.keys(copy)).toEqual(['headers', 'readableEnded', 'body']);
  });
});

describe('a rule that leaves an unparsed body alone', () => {
  it('refuses by throwing', async () => {
    const rule = () => Promise.reject(new Error('Closed'));
    await expect(unlessBodyIsUnparsed(unread(UPLOAD), rule)).rejects.toThrow('Closed');
  });

  it('leaves the request as it was', async () => {
    const request = unread(UPLOAD, { body: { team: 'a' } });
    await unlessBodyIsUnparsed(request, async () => null);
    expect(request).toStrictEqual(unread(UPLOAD, { body: { team: 'a' } }));
  });

  it('keeps what a parser sets meanwhile', async () => {
    const request = unread(UPLOAD);
    await unlessBodyIsUnparsed(request, async () => void (request.body = { amount: 5 }));
    expect(request.body).toEqual({ amount: 5 });
  });
});
