type OAuthError =
  | 'invalid_request'
  | 'invalid_scope'
  | 'unsupported_response_type'
  | 'access_denied'
  | 'temporarily_unavailable';

/** Entra gets the `code`. The user and the log get the message, so it never quotes the request. */
export class Refusal extends Error {
  constructor(
    readonly code: OAuthError,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
