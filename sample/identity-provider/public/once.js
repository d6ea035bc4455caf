// Each step of a sign-in works once. A second click would send it again, and the browser would then
// show the refusal of the second request in place of the answer to the first.

/** Long enough for a slow answer. After that, the user may have stopped the page and want to retry. */
const PATIENCE_MS = 10_000;

let leftAt = 0;

function leaveOnce(event) {
  // The elements' forms lead nowhere, and see to this themselves.
  if (event.defaultPrevented) return;
  if (Date.now() - leftAt < PATIENCE_MS) event.preventDefault();
  else leftAt = Date.now();
}

addEventListener('submit', leaveOnce);
addEventListener('click', (event) => event.target.closest('a') && leaveOnce(event));
addEventListener('pageshow', ({ persisted }) => persisted && (leftAt = 0));

// The next page may be there before the second click, with a button of its own under the pointer.
function dropSecondClick(event) {
  if (event.detail < 2 || !event.target.closest('a, button')) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener('click', dropSecondClick, true);
