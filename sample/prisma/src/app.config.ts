export const PORT = Number(process.env.PORT || 3004);
export const ORIGIN = `http://localhost:${PORT}`;

export function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`Set the environment variable ${name}.`);
  return value;
}
