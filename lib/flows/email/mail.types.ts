export type LinkKind = 'sign-up' | 'recovery' | 'confirm';

export type NoticeKind =
  'passkey-added' | 'passkey-deleted' | 'codes-created' | 'recovered' | 'reset' | 'address-changed';

/** Nodemailer's `sendMail` takes it as it is. For templates of your own, use `kind` and `link`. */
export interface PasskeyMail {
  /** One mailbox. */
  to: string;
  subject: string;
  text: string;
  html: string;
  /** Later releases may add kinds. Send those as they come. */
  kind: LinkKind | 'account-exists' | NoticeKind;
  /** For `sign-up`, `recovery` and `confirm`. It is a secret: keep it out of logs and click tracking. */
  link?: string;
  /** The language that it is written in, such as 'en'. */
  lang: string;
  tenant: string;
}

/** A mail before it has words. It has no field for text that a user chose. */
export interface Draft extends Pick<PasskeyMail, 'to' | 'kind' | 'link' | 'tenant'> {
  /** The wanted languages, best first. The module's own comes after them. */
  languages: unknown[];
  /** The relying party's name, where it is known. */
  site?: string;
  /** For `account-exists`: whether a link by mail would get this user back in. */
  offersRecovery?: boolean;
}
