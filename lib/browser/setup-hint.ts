const MODULES: Record<string, string> = {
  recovery: 'Recovery',
  approvals: 'Approvals',
  sessions: 'Activity',
  activity: 'Activity',
};

/** A page shows its user calm words, so what the developer must mend goes to the console. */
export const hint = (message: string): void => console.warn(`nestjs-passkeys: ${message}`);

export function noRoute(url: string, path: string): string {
  const name = MODULES[/^\w*/.exec(path)![0]] ?? '';
  return `${url} is no route of the module. Check baseUrl, and import Passkey${name}Module.`;
}
