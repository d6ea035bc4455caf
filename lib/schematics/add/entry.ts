/** Code for the root module, and the names that it needs. */
export interface Entry {
  code: string;
  /** For each name, a package, an alias, or the absolute path of one of the app's files. */
  imports: Record<string, string>;
}
