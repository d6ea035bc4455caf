/** Longer than a double click, and than it takes to stop a finger that is on its way. */
const SETTLE_MS = 500;

const timers = new WeakMap<Element, ReturnType<typeof setTimeout>>();

/** For a button that has just moved: a click on it in the next moment was meant for another. */
export function holdBack(control: Element): void {
  clearTimeout(timers.get(control));
  control.ariaDisabled = 'true';
  const release = () => (control.ariaDisabled = null);
  timers.set(control, setTimeout(release, SETTLE_MS));
}

/**
 * Drops the second click of a double click, and a click on a button that is held back. The keyboard's
 * clicks, whose `detail` is 0, all pass. `onPress` hears of each button that is pressed.
 */
export function dropStrayClicks(frame: HTMLElement, onPress: (control: Element) => void): void {
  let last: { control: Element; x: number; y: number; at: number } | undefined;
  const check = (event: MouseEvent) => {
    const { detail, x, y } = event;
    const control = (event.target as Element).closest('button');
    if (!control) return;
    if (detail > 1 || (detail && control.ariaDisabled)) {
      event.preventDefault();
      return event.stopPropagation();
    }
    last = detail ? { control, x, y, at: Date.now() } : undefined;
    onPress(control);
  };
  frame.addEventListener('click', check, true);

  // Two taps need not count as a double click, so this looks at what has come to lie under the first.
  new MutationObserver(() => {
    if (!last || Date.now() - last.at > SETTLE_MS) return;
    const under = (frame.getRootNode() as Document).elementFromPoint?.(last.x, last.y);
    const control = under?.closest('.passkey button');
    if (control && control !== last.control) holdBack(control);
  }).observe(frame, { childList: true, subtree: true });
}
