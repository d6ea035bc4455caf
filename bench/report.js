export const number = (value, digits = 0) =>
  value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const ms = (value, digits = 1) => `${number(value, digits)} ms`;
export const megabytes = (bytes, digits = 0) => `${number(bytes / 1e6, digits)} MB`;
export const times = (ratio) => `${number(ratio, 2)} times`;

/** The tables go to stdout, as the Markdown of docs/reference/performance.md. Progress goes to stderr. */
export function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`### ${title}\n\n${lines.join('\n')}\n`);
}

export const progress = (step) => console.error(`[${number(process.uptime())} s] ${step}`);

/** For what must hold on any machine. No time is checked. */
export function check(holds, problem) {
  if (holds) return;
  console.error(`Failed: ${problem}`);
  process.exitCode = 1;
}
