export interface PasskeyScope {
  /** Required when the module has the `relyingParty` option. */
  tenant?: string;
}
