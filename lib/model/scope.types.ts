export interface PasskeyScope {
  /** Required when the module has the `relyingParty` option. */
  tenant?: string;
}

export interface PasskeyTransactionScope extends PasskeyScope {
  /**
   * An open transaction of your data layer, in which the call then runs. It is never retried,
   * publishes no event, and does not call `endAll` of your sessions port.
   */
  transaction?: object;
}
