import { AppSource } from '../../lib/account/app.source.js';
import { travel } from './clock.js';

/** A revocation waits for the next second. For the enclosing tests, the clock jumps there instead. */
export function travelPastCutOffs() {
  let spy;
  beforeEach(() => {
    spy = jest.spyOn(AppSource.prototype, 'waitPastCutOff').mockImplementation(async (state) => {
      const waitMs = Math.ceil(state.refreshCutOff / 1000) * 1000 - Date.now();
      if (waitMs > 0) travel(waitMs + 5);
      return waitMs > 0;
    });
  });
  afterEach(() => spy.mockRestore());
}
