/** The next time that `method` of `target` is called, `change` happens first, as if by another request. */
export function justBefore(target, method, change) {
  const original = target[method];
  const spy = jest.spyOn(target, method).mockImplementation(async function (...args) {
    spy.mockRestore();
    await change();
    return original.apply(this, args);
  });
}

/** As `justBefore`, once the call has its result. */
export function justAfter(target, method, change) {
  const original = target[method];
  const spy = jest.spyOn(target, method).mockImplementation(async function (...args) {
    spy.mockRestore();
    const result = await original.apply(this, args);
    await change();
    return result;
  });
}
