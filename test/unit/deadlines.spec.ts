import { Deadlines } from '../../lib/storage/deadlines.js';

const never = () => new Promise(() => {});

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** What a call gives after `waitMs`, or 'waiting'. */
async function after(waitMs, call) {
  let result = 'waiting';
  call.then(
    (value) => (result = value),
    (error) => (result = error.message),
  );
  await jest.advanceTimersByTimeAsync(waitMs);
  return result;
}

it('one call that times out while others are answered is no hang', async () => {
  const deadlines = new Deadlines(5000, never);
  const slow = deadlines.within(never);
  await deadlines.within(async () => 'answered');
  expect(await after(5000, slow)).toBe('no answer in 5000 ms');
  expect(
    await after(
      0,
      deadlines.within(async () => 'answered'),
    ),
  ).toBe('answered');
});

it('a hang ends once a probe is answered, however many were lost before', async () => {
  const probe = jest.fn(never);
  const deadlines = new Deadlines(5000, probe);
  const send = () =>
    after(
      250,
      deadlines.within(async () => 'answered'),
    );
  await after(5000, deadlines.within(never));
  for (let call = 0; call < 200; call++) expect(await send()).toContain('not sent');
  expect(probe.mock.calls.length).toBeLessThan(110);
  probe.mockResolvedValue(undefined);
  await jest.advanceTimersByTimeAsync(5001);
  expect(await send()).toBe('answered');
});
