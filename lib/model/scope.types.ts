export interface PasskeyScope {
  /** Required when the module has the `relyingParty` option. */
  tenant?: string;
}

export interface PasskeyChangeScope extends PasskeyScope {
  /** Who asks, such as a help desk's agent, in up to 255 characters. It reaches the events and the trail. */
  actor?: string;
}

export interface PasskeyTransactionScope extends PasskeyScope {
  /**
   * An open transaction of your data layer, in which the call then runs. It is never retried,
   * and publishes no event.
   */
  transaction?: object;
}
